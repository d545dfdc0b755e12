import fc from "fast-check";
import { expect, test } from "vitest";
import { grep, lines, map, parseCsv, parseNdjson, parseTsv } from "../../../src/index.js";
import { chunked, collect, outcome } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const CHARACTERS = [
  "a",
  "a",
  "b",
  "ab",
  "A",
  "k",
  "K",
  "\u212a",
  "ſ",
  "é",
  "É",
  "😀",
  "1",
  " ",
  ".",
  "{",
  '"',
  "\\",
  "/",
  ",",
];
const ATOMS = [
  "a",
  "a",
  "b",
  "ab",
  "A",
  "k",
  "s",
  "é",
  "😀",
  "1",
  " ",
  '"',
  ",",
  "/",
  "\\.",
  "\\\\",
  ".",
  "\\d",
  "\\b",
  "\\r",
  "\r",
  "\\n",
  "\\x61",
  "[ab]",
  "[^(]",
  "[\\]|]",
  "(a|b)",
  "(?!a)",
  "(?<=a)",
  "|",
  "^",
  "$",
  "{",
  "null",
  "00",
];
const atom = fc.tuple(
  fc.constantFrom(...ATOMS),
  fc.constantFrom("", "", "", "", "", "", "?", "*", "+", "{0}", "{1,2}", "+?"),
);
const isValid = ([source, flags]) => {
  try {
    return Boolean(new RegExp(source, flags));
  } catch {
    return false;
  }
};
const patterns = fc
  .tuple(
    fc.array(atom, { minLength: 1, maxLength: 3 }).map((atoms) => atoms.flat().join("")),
    fc.constantFrom("", "", "i", "u", "iu", "m", "s"),
  )
  .filter(isValid)
  .map(([source, flags]) => new RegExp(source, flags));
const textOf = (...more) => fc.string({ unit: fc.constantFrom(...CHARACTERS, ...more), maxLength: 6 });
const many = (item) => fc.array(item, { minLength: 20, maxLength: 40 });
const sizes = fc.constantFrom([50], [10_000]);

test("lines are kept exactly when the expression matches them", () =>
  check(
    fc.asyncProperty(
      many(textOf("a\rb", "x".repeat(70))),
      fc.constantFrom("\n", "\r\n"),
      patterns,
      fc.boolean(),
      sizes,
      async (texts, ending, regex, invert, sizes) => {
        const given = ["first", ...texts, "ab"];
        const found = await collect(chunked(given.join(ending), sizes), lines(), grep(regex, { invert }));
        expect(found).toEqual(given.filter((line) => regex.test(line) !== invert));
      },
    ),
    { numRuns: 250 },
  ));

test("fixed text is found wherever it lies", () =>
  check(
    fc.asyncProperty(
      many(textOf("x".repeat(61))),
      fc.string({ unit: fc.constantFrom(...CHARACTERS), minLength: 1, maxLength: 2 }),
      async (texts, text) => {
        const found = await collect(chunked(`${texts.join("\n")}\n`), lines(), grep(text, { fixed: true }));
        expect(found).toEqual(texts.filter((line) => line.includes(text)));
      },
    ),
  ));

const jsonValue = fc.oneof(
  textOf("\n").map(JSON.stringify),
  fc.constantFrom("1e2", "null", '"\\u0061b"', '["ab",{"k":1}]'),
);
const escaped = (cell) => cell.replaceAll("\\", "\\\\").replaceAll("\n", "\\n");
test.each([
  ["NDJSON", jsonValue, (rows) => [chunked(rows.map(([a, b]) => `{"a":${a},"b":${b}}\n`).join("")), parseNdjson()]],
  [
    "CSV",
    textOf("\n").map((cell) => `"${cell.replaceAll('"', '""')}"`),
    (rows) => [chunked(`a,b\n${rows.join("\n")}`), parseCsv()],
  ],
  [
    "TSV",
    textOf("\n").map((cell) => `-${escaped(cell)}`),
    (rows) => [chunked(`a\tb\n${rows.map((row) => row.join("\t")).join("\n")}`), parseTsv()],
  ],
])("records of %s are kept when a value, or the named field, matches", (_, cell, read) =>
  check(
    fc.asyncProperty(
      many(fc.tuple(cell, cell)),
      patterns,
      fc.boolean(),
      fc.constantFrom(undefined, "a"),
      async (rows, regex, invert, field) => {
        const matches = (value) =>
          value && typeof value === "object" ? Object.values(value).some(matches) : regex.test(value);
        const expected = (await collect(...read(rows))).filter(
          (record) => matches(field ? record[field] : record) !== invert,
        );
        expect(await collect(...read(rows), grep(regex, { invert, field }))).toEqual(expected);
      },
    ),
  ),
);

test("a later error has the line and record number of the input", async () => {
  const text = `${"skip\nkeep\n".repeat(3000)}keep bad\n`;
  const fail = () => map((line) => (line.includes("bad") ? undefined : line));
  const searched = await outcome(chunked(text, [7000]), lines(), grep("keep"), grep("ee"), fail());
  const tested = await outcome(chunked(text, [7000]), lines(), grep("keep|keep"), fail());
  expect(searched.error.message).toContain("line 6001");
  expect(searched).toEqual(tested);
});

test("a literal is found in a line that is longer than a block", async () => {
  const long = `${"x".repeat(3_000_000)}needle`;
  const found = await collect(chunked(`a\n${long}\nb\nneedle`, [65_536]), lines(), grep("needle"));
  expect(found.map((line) => line.length)).toEqual([long.length, 6]);
});

test.each([["ok"], ["caf"], ["\ufffd"]])(
  "searching for %s treats invalid UTF-8 as testing each line does",
  async (text) => {
    const bytes = Buffer.from("ok\ncaf\xe9\nok\n", "latin1");
    const run = (pattern) => outcome(chunked(bytes), lines({ encoding: "utf-8" }), grep(pattern));
    expect(await run(text)).toEqual(await run(`${text}|${text}`));
  },
);
