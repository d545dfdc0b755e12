import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { filter, formatCsv, formatTsv, map, parseCsv, parseNdjson, parseTsv, pick } from "../../../src/index.ts";
import { chunked, collect, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const ORACLE = { record_delimiter: ["\r\n", "\n"], relax_quotes: true, relax_column_count: true };
const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 130 }), fc.constant(10_000)), { minLength: 1, maxLength: 4 });

/** Short texts, and texts that put an awkward character next to the edge of a 16-byte or 64-byte vector. */
function textOf(units) {
  const short = fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
  const padding = fc.constantFrom(0, 0, 0, 0, 0, 13, 15, 57, 60, 62, 63, 126).map((length) => "p".repeat(length));
  return fc.tuple(short, padding, short).map((pieces) => pieces.join(""));
}

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const anyText = textOf([...'ab é😀,;"\\\t\n\r', "\r\n"]);
const plainCell = textOf([..."ab é\\"]);
const strayQuoteCell = textOf([...'a"']).map((text) => `5${text}`);
const CELLS = {
  "unquoted CSV": plainCell,
  "quoted CSV": fc.oneof(plainCell, strayQuoteCell, anyText.map(quoted)),
};

/** A table's names, its rows of cells as they are written, and some of the names in any order. */
function tableOf(cell, isRagged) {
  return fc.constantFrom(2, 3, 5, 9, 70, 140).chain((width) => {
    const names = Array.from({ length: width }, (_, index) => `c${index}`);
    // Wide rows are mostly empty, so that a vector can hold nothing but delimiters.
    const one = width > 9 ? fc.oneof({ arbitrary: fc.constant(""), weight: 30 }, { arbitrary: cell, weight: 1 }) : cell;
    const [minLength, maxLength] = isRagged ? [0, width + 2] : [width - 1, width - 1];
    const row = fc.tuple(cell, fc.array(one, { minLength, maxLength, size: "max" }));
    return fc.record({
      names: fc.constant(names),
      rows: fc.array(
        row.map(([first, rest]) => [first[0] === '"' ? first : `x${first}`, ...rest]),
        { minLength: 1, maxLength: width > 9 ? 4 : 18, size: "max" },
      ),
      chosen: fc.shuffledSubarray(names, { minLength: 1, maxLength: Math.min(width, 6) }),
      ending: fc.constantFrom("\n", "\r\n"),
      hasLastEnding: fc.boolean(),
    });
  });
}

const joined = ({ names, rows, ending, hasLastEnding }, delimiter) =>
  [names, ...rows].map((row) => row.join(delimiter)).join(ending) + (hasLastEnding ? ending : "");
const objectsOf = ([names, ...rows]) =>
  rows.map((row) => Object.fromEntries(row.map((cell, at) => [names[at] ?? `_${at + 1}`, cell])));
const only = (names) => (record) =>
  Object.fromEntries(names.flatMap((name) => (name in record ? [[name, record[name]]] : [])));
const unescaped = (cell) => cell.replace(/\\([tnr\\])/g, (_, sign) => ({ t: "\t", n: "\n", r: "\r" })[sign] ?? sign);
const tsvRows = (text) => parse(text, { ...ORACLE, delimiter: "\t", quote: false }).map((row) => row.map(unescaped));

for (const [kind, cell] of Object.entries(CELLS)) {
  for (const ragged of [false, true]) {
    test(`${ragged ? "ragged" : "regular"} ${kind} gives csv-parse's cells, for any columns and chunks`, () =>
      check(
        fc.asyncProperty(tableOf(cell, ragged), sizes, async (table, sizes) => {
          const text = joined(table, ",");
          const read = () => [chunked(text, sizes), parseCsv({ delimiter: ",", skipLines: 0, ragged })];
          const expected = objectsOf(parse(text, ORACLE));
          const { chosen } = table;
          expect(await collect(...read())).toEqual(expected);
          expect(await collect(...read(), pick(chosen))).toEqual(expected.map(only(chosen)));
          expect(parse(await written([...read(), pick(chosen), formatCsv()]), ORACLE)).toEqual([
            chosen,
            ...expected.map((record) => chosen.map((name) => record[name] ?? "")),
          ]);
          const even = filter(`r.${chosen[0]}?.length % 2 === 0`);
          expect(objectsOf(parse(await written([...read(), even, formatCsv()]), ORACLE))).toEqual(
            expected.filter((record) => record[chosen[0]]?.length % 2 === 0),
          );
        }),
        { numRuns: 30 },
      ));
  }
}

test("TSV gives csv-parse's cells with the escapes read, for any columns and chunks", () => {
  const cell = textOf([...'at é",', "\\t", "\\n", "\\\\", "\\N"]);
  const tables = fc.boolean().chain((ragged) => fc.tuple(tableOf(cell, ragged), fc.constant(ragged)));
  return check(
    fc.asyncProperty(tables, sizes, async ([table, ragged], sizes) => {
      const text = joined(table, "\t");
      const read = (options) => [chunked(text, sizes), parseTsv({ skipLines: 0, ragged, ...options })];
      const { chosen, names, rows } = table;
      const expected = objectsOf(tsvRows(text));
      expect(await collect(...read())).toEqual(expected);
      expect(await collect(...read({ escapes: false }))).toEqual(objectsOf([names, ...rows]));
      expect(await collect(...read(), pick(chosen))).toEqual(expected.map(only(chosen)));
      const kept = [names, ...rows].map(
        (row) => `${chosen.map((name) => row[names.indexOf(name)] ?? "").join("\t")}\n`,
      );
      expect(await written([...read(), pick(chosen), formatTsv()])).toBe(kept.join(""));
    }),
    { numRuns: 30 },
  );
});

test("the writer's kernel gives the bytes that its JavaScript gives, and csv-parse reads them back", () => {
  const value = fc.oneof(anyText, fc.constantFrom("", " ", "\u00a0", "\v", "sep=;", "\ufeffa", "a\x1a", "|"));
  const tables = fc
    .integer({ min: 1, max: 4 })
    .chain((width) => fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 1 }));
  return check(
    fc.asyncProperty(tables, async (rows) => {
      const all = [rows[0].map((_, at) => `c${at}`), ...rows];
      const ndjson = objectsOf(all).map((record) => `${JSON.stringify(record)}\n`);
      const csv = all.map((row) => `${row.map(quoted).join(",")}\n`);
      for (const [writer, readBack] of [
        [formatCsv, (text) => parse(text, ORACLE)],
        [formatTsv, tsvRows],
      ]) {
        const from = (lines, ...stages) => written([chunked(lines.join("")), ...stages, writer()]);
        const expected = await from(
          ndjson,
          parseNdjson(),
          map((record) => ({ ...record })),
        );
        expect(readBack(expected)).toEqual(all);
        expect(await from(ndjson, parseNdjson())).toBe(expected);
        expect(readBack(await from(csv, parseCsv({ skipLines: 0 }), pick(all[0])))).toEqual(all);
      }
      expect(
        await collect(
          chunked(await written([chunked(ndjson.join("")), parseNdjson(), formatCsv()])),
          parseCsv({ skipLines: 0 }),
        ),
      ).toEqual(objectsOf(all));
    }),
    { numRuns: 40 },
  );
});

test("a quoted line break and a doubled quote are read at every offset in a vector", async () => {
  const rows = Array.from({ length: 200 }, (_, length) => `${"x".repeat(length)},"a""\r\n,""",5"\r\n`);
  for (const text of [rows, rows.toReversed()].map((lines) => `a,b,c\r\n${lines.join("")}`)) {
    expect(await collect(chunked(text), parseCsv())).toEqual(objectsOf(parse(text, ORACLE)));
  }
});

test("comment lines are skipped wherever they fall, whatever quotes they hold", () =>
  check(
    fc.asyncProperty(
      fc.array(
        fc.oneof(
          textOf([...'a,"']).map((text) => `#${text}`),
          textOf([...'a,"', "\n#"]).map((text) => `x#,${quoted(text)}`),
        ),
        { maxLength: 30 },
      ),
      sizes,
      async (lines, sizes) => {
        const textWith = (kept) => `a,b\n${kept.map((line) => `${line}\n`).join("")}`;
        const expected = objectsOf(parse(textWith(lines.filter((line) => line[0] !== "#")), ORACLE));
        expect(await collect(chunked(textWith(lines), sizes), parseCsv({ comment: "#" }))).toEqual(expected);
      },
    ),
  ));
