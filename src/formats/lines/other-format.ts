import { entryOfFormat } from "../define-format.js";
import { JSON_DOCUMENT, NDJSON } from "../json/format.js";
import { FASTA, FASTQ } from "../sequence/format.js";

/** Formats whose records span lines, so that counting or selecting lines gives another answer. */
const MULTILINE = [FASTA, FASTQ, JSON_DOCUMENT];

/** A note for input that is read as lines only because nothing names its format, and whose start shows another. */
export function otherFormatNote(start: string, file = "the input", to?: string): string | undefined {
  // Lines of NDJSON are its records, but a writer of another format would treat each as one string.
  const formats = to && to !== "lines" ? [...MULTILINE, NDJSON] : MULTILINE;
  const found = formats.find((format) => entryOfFormat(format)?.recognise?.(start, []));
  return (
    found && `${file} is read as lines, but looks like ${found.name}; to read its records, add --from ${found.name}`
  );
}
