import { isBgzfPath } from "../../io/compression/gzip-writer.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { type Formats, otherFormatOf } from "./formats.js";
import type { Settings } from "./settings.js";

export type CopySettings = Pick<Settings, "to" | "encoding"> &
  Partial<Pick<Settings, "level" | "decompress" | "lineEnding">>;

/**
 * How files that pass through no stage reach a file, or stdout if there is no `output`: as they are stored; decompressed;
 * decompressed and with a line end between them; or as records.
 */
export function howToCopy(
  inputs: readonly string[],
  output: string | undefined,
  formats: Formats,
  { to, encoding, lineEnding, level, decompress = true }: CopySettings,
): "stored" | "decompressed" | "lines" | "records" {
  const from = inputs.map((input) => formats.ofPath(input));
  const named = output === undefined ? undefined : formats.ofPath(output);
  const isSeveral = inputs.length > 1;
  const namesFormat = output !== undefined && (named ?? (to ? undefined : otherFormatOf(output))) !== undefined;
  const wouldBeMisnamed = named !== "lines" && from.some((format = "lines") => format !== "lines" && format !== named);
  if (namesFormat && (wouldBeMisnamed || (isSeveral && formats.isBinary(named)))) return "records";
  if (!decompress) return "stored";
  if (encoding !== BINARY && (encoding !== undefined || lineEnding === "cr")) return "records";
  if (isSeveral && from.some((format) => format !== undefined && !formats.canConcatenate(format))) return "records";
  // Compressed files stay so unless the output's name says what it is to hold.
  const staysCompressed = named === undefined && inputs.every((input) => compressionBySuffix(input));
  if (isSeveral && !staysCompressed && !from.includes(undefined)) return "lines";
  const recompresses = output !== undefined && inputs.some((input) => needsRecompressing(input, output, named, level));
  return recompresses ? "decompressed" : "stored";
}

/** Whether a copy of a compressed file's bytes would not be what the output's name, or `--level`, asks for. */
function needsRecompressing(
  input: string,
  output: string,
  format: string | undefined,
  level: number | undefined,
): boolean {
  const [from, to] = [input, output].map(compressionBySuffix);
  if (!from) return false;
  return to ? to !== from || level !== undefined || (isBgzfPath(output) && !isBgzfPath(input)) : format !== undefined;
}
