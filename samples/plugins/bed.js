import { defineFormat } from "millrace";

const COLUMNS = ["chrom", "start", "end", "name", "score", "strand"];
const NUMBERS = ["start", "end", "score"];
const NOT_DATA = /^(?:#|(?:track|browser) |\s*$)/;

function parse(line) {
  if (NOT_DATA.test(line)) return undefined;
  const cells = line.split("\t");
  if (cells.length < 3 || cells.length > COLUMNS.length) throw new Error("expected 3 to 6 columns");
  if (!/^\d+$/.test(cells[1]) || !/^\d+$/.test(cells[2])) throw new Error("start and end must be whole numbers");
  const isNumber = (cell, index) => NUMBERS.includes(COLUMNS[index]) && /^\d+$/.test(cell);
  return Object.fromEntries(cells.map((cell, index) => [COLUMNS[index], isNumber(cell, index) ? Number(cell) : cell]));
}

function format(record) {
  const cells = COLUMNS.map((column) => record[column] ?? undefined);
  if (cells.slice(0, 3).includes(undefined)) throw new Error("a BED record needs chrom, start and end");
  if (/[\t\r\n]/.test(cells.join(""))) throw new Error("a BED column cannot hold a tab or a line break");
  while (cells.at(-1) === undefined) cells.pop();
  return cells.map((cell) => cell ?? ".").join("\t");
}

export const bed = defineFormat({
  name: "bed",
  suffixes: [".bed"],
  recognise: (start) => /^\S+\t\d+\t\d+\s/.test(start.split(/^/m).find((line) => !NOT_DATA.test(line)) ?? ""),
  read: { parse },
  write: { format },
});
