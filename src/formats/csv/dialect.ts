import { asText, type Option, refuse } from "../../core/options/option.js";
import { readEscapes } from "../../core/values/escapes.js";

export type TableFormat = "csv" | "tsv";

/** How a table was written. Its rows' own text suits a writer only if that agrees on all of this. */
export interface Dialect {
  readonly delimiter: string;
  /** Absent if the table has no header. */
  readonly columns?: readonly string[];
  /** The header's own text, unless its names had to be mended. */
  readonly header?: string;
}

export const DELIMITERS = [",", ";", "\t", "|"];

export function delimiterOption(summary: string): Option<string, string | undefined> {
  return {
    summary,
    placeholder: "CHAR",
    schema: { type: "string" },
    parse(given): string {
      const delimiter = given === "tab" ? "\t" : readEscapes(asText(given));
      return /^[^"\\\r\n\x80-\uffff]$/.test(delimiter)
        ? delimiter
        : refuse("one ASCII character, such as ; or \\t", given);
    },
  };
}

const TSV_ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\\": "\\\\" };
const TSV_UNESCAPES = Object.fromEntries(Object.entries(TSV_ESCAPES).map(([plain, escaped]) => [escaped, plain]));

export function escapeTsv(cell: string): string {
  return cell.replace(/[\t\n\r\\]/g, (plain) => TSV_ESCAPES[plain]);
}

/** Any other backslash stands for itself. */
export function unescapeTsv(cell: string): string {
  return cell.replace(/\\[tnr\\]/g, (escaped) => TSV_UNESCAPES[escaped]);
}
