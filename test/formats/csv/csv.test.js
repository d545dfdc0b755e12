import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseCsv } from "../../../src/index.ts";
import { chunked, chunkSizes, collect, MIB, mutated, outcome } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const cell = fc
  .tuple(fc.string({ unit: fc.constantFrom(...'ab é,;"\n', "\r\n"), maxLength: 5 }), fc.boolean())
  .map(([text, quotes]) => (quotes || /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
const body = fc
  .tuple(fc.array(fc.tuple(fc.constant("x"), cell, cell), { maxLength: 16 }), fc.constantFrom("\n", "\r\n"))
  .map(([rows, ending]) => rows.join(ending));
const ORACLE = { columns: true, record_delimiter: ["\r\n", "\n"], skip_empty_lines: true };

test("reads what csv-parse reads, however the bytes are cut", () =>
  check(
    fc.asyncProperty(body, chunkSizes, async (rows, sizes) => {
      const text = `a,b,c\n${rows}`;
      expect(await collect(chunked(text, sizes), parseCsv())).toEqual(parse(text, ORACLE));
    }),
    { numRuns: 200 },
  ));

test("what it accepts of a damaged table is what csv-parse makes of it", () =>
  check(
    fc.asyncProperty(mutated(body, [...'",\nx']), chunkSizes, async (rows, sizes) => {
      const text = `a,b,c\n${rows}\n`;
      // Blank rows are skipped, and so is an empty cell after the last column.
      fc.pre(!/^[, \r]+$/m.test(rows) && !/^(?:(?:"[^"]*"|[^,\n])*,){3}\r?$/m.test(rows));
      const { values, error } = await outcome(chunked(text, sizes), parseCsv({ delimiter: ",", skipLines: 0 }));
      if (!error) return void expect(values).toEqual(parse(text, { ...ORACLE, relax_quotes: true }));
      expect(error.code).toBe("BAD_CSV");
      expect(() => parse(text, ORACLE)).toThrow();
    }),
    { numRuns: 200 },
  ));

test("a chunk may end within a cell of several lines, after other quoted cells", async () => {
  const text = `a,b\n${'"1\n2","3\n4"\n'.repeat(20)}`;
  expect(await collect(chunked(text, [text.length - 3]), parseCsv())).toEqual(parse(text, ORACLE));
});

test("a cell larger than the window is read within the limit, and is a bad record above it", async () => {
  const text = `k,v\na,1\nb,${"x".repeat(3 * MIB)}\nc,3\n`;
  const keys = async (options) => (await collect(chunked(text), parseCsv(), options)).map(({ k }) => k);
  expect(await keys({})).toEqual(["a", "b", "c"]);
  expect(await keys({ maxRecord: MIB, onError: "skip" })).toEqual(["a", "c"]);
});
