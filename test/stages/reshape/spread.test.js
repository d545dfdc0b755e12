import fc from "fast-check";
import { expect, test } from "vitest";
import {
  formatCsv,
  formatJson,
  formatNdjson,
  formatTsv,
  map,
  parseCsv,
  parseJson,
  parseNdjson,
  parseTsv,
  pick,
  pipeline,
  sort,
} from "../../../src/index.js";
import { chunked, collect, textSink, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const PROPERTIES = [
  "x: r.a",
  "a: 1.5",
  "b: String(r.a), x: null, a: r.b",
  "x: undefined",
  "a: undefined",
  "x: r.a.b",
  "x: [r.a]",
  "x: 1, x: 'é\"\\n'",
  "x: NaN",
  "x: -0",
  "b: 2n ** 64n",
  "x: '\\ud800'",
  "'a.b': r.b",
  "toString: 1",
];
const WRITERS = [formatNdjson, formatJson, formatCsv, formatTsv];
const BETWEEN = [
  () => [],
  () => [],
  () => [pick("x,a")],
  () => [sort({ by: "a" })],
  () => [map("[typeof r.x, r.a, r.b]")],
];

const scalar = fc.constantFrom(
  "1",
  "1.0",
  "1e2",
  "-0",
  "0.10",
  "1e999",
  "12345678901234567890",
  "0.1234567890123456789",
  "null",
  "true",
  '""',
  '"s"',
  '"\\u0041\\/"',
  '"é\\n"',
  '"\\ud800"',
  '"a,b"',
);
const member = fc.oneof(
  { arbitrary: scalar, weight: 12 },
  fc.constantFrom("[1.0, 2]", '{"b": 1,"b":2}', '{"b":1,"1":2}'),
);
const key = fc.constantFrom('"a"', '"a"', '"a"', '"b"', '"b"', '"c"', '"c"', '"x"', '"\\u0061"', '"2"', '"__proto__"');
const object = fc
  .tuple(fc.array(fc.tuple(key, member), { maxLength: 3 }), fc.constantFrom("", "", " "))
  .map(([members, gap]) => `{${gap}${members.map((pair) => pair.join(`:${gap}`)).join(`,${gap}`)}}`);
const documents = fc.array(fc.oneof({ arbitrary: object, weight: 15 }, member), { minLength: 1, maxLength: 3 });
const json = fc.oneof(
  documents.map((texts) => () => [chunked(texts.join("\n")), parseNdjson()]),
  documents.map((texts) => () => [chunked(`[${texts}]`), parseJson()]),
);
const cell = fc.constantFrom("1", "1.50", "", '"q"', '"a,""b"', "é", " s", "C:\\\\x", "a\\tb");
const tables = fc
  .tuple(
    fc.constantFrom(["a", "b", "c"], ["b", "2", "a"], ["x", "a", "__proto__"]),
    fc.array(fc.tuple(cell, cell, cell), { maxLength: 3 }),
    fc.constantFrom(",", ";", "\t"),
  )
  .map(([names, rows, separator]) => () => [
    chunked([names, ...rows].map((row) => `${row.join(separator)}\n`).join("")),
    separator === "\t" ? parseTsv() : parseCsv(),
  ]);

async function outcomeOf(elements) {
  const sink = textSink();
  const result = await pipeline(...elements, sink, { onError: "skip", onNote() {} }).then(
    ({ rejected }) => rejected,
    ({ message }) => message,
  );
  return [sink.text(), result];
}

test.each([
  ["JSON", json],
  ["tables", tables],
])("a spread of %s gives what the same code gives when it is not recognised", (_, inputs) =>
  check(
    fc.asyncProperty(
      inputs,
      ...[PROPERTIES, BETWEEN, WRITERS].map((all) => fc.constantFrom(...all)),
      async (read, properties, between, writer) => {
        const run = (code) => outcomeOf([...read(), map(code), ...between(), writer()]);
        const [text, result] = await run(`{ ...r, ${properties} }`);
        const plain = await run(`[{ ...r, ${properties} }][0]`);
        // Only the recognised code tells the header of a table that has no rows.
        const rows = plain[0] === "" ? text.replace(/^.*\n/, "") : text;
        expect([rows, result], String(await collect(read()[0]))).toEqual(plain);
      },
    ),
    { numRuns: 250 },
  ),
);

test("a spread is computed once for each record, and a failure names its line", async () => {
  const seen = [];
  const change = map((r) => ({ ...r, x: seen.push(r.a) + r.a.length }));
  const run = collect(chunked('{"a":"p"}\n{"a":"q"}\n{}\n'), parseNdjson(), change);
  await expect(run).rejects.toThrow("line 3");
  expect(seen).toEqual(["p", "q", undefined]);
});

test("a row keeps its cells' spelling whatever the other rows of its batch get", async () => {
  const stages = [parseCsv({ types: "auto" }), map("{ ...r, x: r.b === 2 ? [1] : 0 }"), formatCsv()];
  expect(await written([chunked("a,b\n1.50,1\n2,2\n3.50,1\n"), ...stages])).toBe(
    "a,b,x\n1.50,1,0\n2,2,[1]\n3.50,1,0\n",
  );
});
