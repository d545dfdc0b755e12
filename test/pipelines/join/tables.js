import { randomIntegers } from "../../support/random.js";

export const MODES = ["inner", "left", "semi", "anti"];

/** An input and another table, each in several formats. Keys repeat, are prefixes of each other, and may be empty. */
export function tablesOf(inputRows, otherRows) {
  const random = randomIntegers(11);
  const key = () => ({
    k: random(12) ? `${["", "é"][random(2)]}${random(otherRows >> 2)}` : "",
    j: ["1", "11", "1", ""][random(4)],
  });
  const tables = {
    in: Array.from({ length: inputRows }, (_, id) => ({ id: `${id}`, ...key(), v: `in ${id}` })),
    other: Array.from({ length: otherRows }, (_, row) => ({ row: `${row}`, v: `other ${row}`, ...key() })),
  };
  const lines = (texts) => `${texts.join("\n")}\n`;
  const delimited = (rows, sign) =>
    lines([Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(sign)));
  return Object.fromEntries(
    Object.entries(tables).flatMap(([name, rows]) => [
      [`${name}.csv`, delimited(rows, ",")],
      [`${name}.tsv`, delimited(rows, "\t")],
      [`${name}.ndjson`, lines(rows.map((row) => JSON.stringify(row)))],
      [`${name}.json`, JSON.stringify(rows, null, 1)],
    ]),
  );
}
