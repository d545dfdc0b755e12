import type { TableFormat } from "./dialect.js";

/** A plausible column name. Prose has a space after its commas, and a log line starts with a digit or a bracket. */
const NAME = /^[^\s\d[{<][^{}]{0,63}$|^(?:19|20)\d\d$/;

/**
 * Whether text is a table, for a pipeline that names no column to look for: its first line must be a header of two or
 * more different names, and the next must have as many cells.
 */
export function tableFormatOf(start: string): TableFormat | undefined {
  const [header, row] = start.trimStart().split(/\r?\n/, 2);
  if (!row) return undefined;
  const delimiter = ["\t", ",", ";", "|"].find((candidate) => {
    const names = cellsOf(header, candidate);
    const { length } = cellsOf(row, candidate);
    const continuesBelow = row.split('"').length % 2 === 0;
    const isHeader = new Set(names).size === names.length && names.every((name) => NAME.test(name));
    return names.length > 1 && isHeader && (length === names.length || (continuesBelow && length < names.length));
  });
  return delimiter === undefined ? undefined : delimiter === "\t" ? "tsv" : "csv";
}

/** The cells of a line. What is within quotes is only made distinct and harmless, not read. */
function cellsOf(line: string, delimiter: string): string[] {
  return line.replace(/(?:"[^"]*(?:"|$))+/g, (_, offset) => `quoted${offset}`).split(delimiter);
}
