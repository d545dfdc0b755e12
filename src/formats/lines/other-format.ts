import { entryOfFormat } from "../define-format.js";
import { JSON_DOCUMENT, NDJSON } from "../json/format.js";
import { FASTA, FASTQ } from "../sequence/format.js";

/** Formats whose records span lines, so that counting or selecting lines gives another answer. */
const MULTILINE = [FASTA, FASTQ, JSON_DOCUMENT];
const TAPE_IMAGE = /\.(?:aws|awstape|het|simh|tap)$/i;

/** A note for input that is read as lines only because nothing names its format, and whose start shows another. */
export function otherFormatNote(
  start: string,
  file: string,
  isConverted: boolean,
  formatOption = "--from",
): string | undefined {
  if (TAPE_IMAGE.test(file) && start.includes("\0"))
    return `${file} is read as lines, but looks like a tape image; read it with from-tape`;
  // Lines of NDJSON or of a table are its records, but a writer of another format would treat each as one string.
  const formats = isConverted ? [...MULTILINE, NDJSON] : MULTILINE;
  const name =
    formats.find((format) => entryOfFormat(format)?.recognise?.(start, []))?.name ?? (isConverted && tableIn(start));
  return name
    ? `${file} is read as lines, but looks like ${name}; to read its records, add ${formatOption} ${name}`
    : undefined;
}

/** A table's first lines all have as many delimiters as its header. In prose a space follows a comma. */
function tableIn(start: string): string | undefined {
  const lines = start
    .replace(/"[^"]*"/g, "")
    .split("\n")
    .slice(0, -1)
    .slice(0, 5);
  const delimiter = [/\t/, /,(?! )/, /;(?! )/].find((sign) => {
    const widths = new Set(lines.map((line) => line.split(sign).length));
    return lines.length > 1 && widths.size === 1 && !widths.has(1);
  });
  return delimiter && (delimiter.test("\t") ? "tsv" : "csv");
}
