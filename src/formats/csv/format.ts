import { defineFormat } from "../define-format.js";
import { formatCsv } from "./format-csv.js";
import { formatTsv } from "./format-tsv.js";
import { parseCsv } from "./parse-csv.js";
import { parseTsv } from "./parse-tsv.js";

export const CSV = defineFormat({
  name: "csv",
  suffixes: [".csv"],
  recognise: (start, fields) => [",", ";", "|"].some((delimiter) => hasColumn(start, delimiter, fields)),
  reader: parseCsv,
  writer: formatCsv,
});

export const TSV = defineFormat({
  name: "tsv",
  suffixes: [".tsv"],
  recognise: (start, fields) => /^.*\t/.test(start) && hasColumn(start, "\t", fields),
  reader: parseTsv,
  writer: formatTsv,
});

/** Almost any text is a valid table, so it counts as one only if its first line names a field that is needed. */
function hasColumn(start: string, delimiter: string, fields: readonly string[]): boolean {
  const [header] = start
    .replace(/^sep=.\r?\n/i, "")
    .trimStart()
    .split("\n", 1);
  const names = header.split(delimiter).map((name) => name.trim().replace(/^"(.*)"$/, "$1"));
  return names.some((name) => fields.includes(name));
}
