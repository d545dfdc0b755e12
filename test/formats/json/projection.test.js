import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { defineStage, filter, grep, map, parseJson, parseNdjson, pick, template } from "../../../src/index.ts";
import { chunked, chunkSizes, collect } from "../../support/chunks.js";
import { check } from "../../support/properties.js";
import { jsonTexts, objectTexts, oneLine } from "./json-texts.js";

const SKIP = { onError: "skip" };
const documents = fc.array(fc.oneof(objectTexts, objectTexts, jsonTexts), { maxLength: 8 });
const READERS = [
  (texts, sizes) => [chunked(texts.map(oneLine).join("\n"), sizes), parseNdjson()],
  (texts, sizes) => [chunked(`[${texts}]`, sizes), parseJson()],
];

function agree(projected, full) {
  const property = fc.asyncProperty(documents, fc.constantFrom(...READERS), chunkSizes, async (texts, read, sizes) => {
    const expected = await collect(...read(texts, sizes), ...full(), SKIP);
    expect(await collect(...read(texts, sizes), ...projected(), SKIP)).toEqual(expected);
  });
  return check(property, { numRuns: 30 });
}

describe.each([
  ["NDJSON", READERS[0]],
  ["JSON", READERS[1]],
])("%s records", (_, read) => {
  const source = () => read(['{"a":{"b":1,"c":2},"d":3,"e":4}'], [Number.POSITIVE_INFINITY]);

  test("are built with only the fields that a stage uses", async () => {
    const show = defineStage({
      name: "show",
      summary: "Give each record as it was built",
      takes: "any",
      gives: "any",
      scales: "per-record",
      uses: () => [["a", "b"], ["e"]],
      start: () => ({ push: (batch) => batch.map((record) => record) }),
    });
    expect(await collect(...source(), show())).toEqual([{ a: { b: 1 }, e: 4 }]);
    expect(await collect(...source(), filter("r.d"), show())).toEqual([{ a: { b: 1 }, e: 4 }]);
  });

  test("are not parsed whole for an expression that names its fields", async () => {
    const parse = vi.spyOn(JSON, "parse");
    onTestFinished(() => parse.mockRestore());
    const parsedRecords = async (change) => {
      parse.mockClear();
      const records = Array.from({ length: 50 }, () => '{"a":1,"unused":2}');
      expect(await collect(...read(records, [Number.POSITIVE_INFINITY]), map(change))).toEqual(Array(50).fill(1));
      return parse.mock.calls.filter(([text]) => text.includes("unused")).length;
    };
    expect(await parsedRecords("Object.values(r)[0]")).toBeGreaterThanOrEqual(50);
    // The first record is built whole, to suggest names for misspelt fields.
    expect(await parsedRecords("r.a")).toBeLessThanOrEqual(1);
  });
});

test.each([
  "r.a",
  "[r.a?.a, r.a?.b, r.b]",
  "[r.a, r.a?.b]",
  "r.a.b.a",
  "[r['é'], r[''], r['0']]",
  "[r.length, r.a?.length]",
  "[typeof r.toString, typeof r.a?.toString]",
  "r.__proto__?.a ?? r.a?.__proto__?.b ?? 0",
  "r.hasOwnProperty('b')",
  "r.a && Object.keys(r.a)",
  "({ r, a: r.a })",
  "[r.a].map((r) => r?.b)",
  "(({ b }) => [b])(r)",
])("%s as text does what it does as a function", async (text) => {
  const code = new Function("r", `return ${text}`);
  for (const stage of [map, filter]) {
    await agree(
      () => [stage(text)],
      // The planner reads the source of a function too, but cannot see through this call.
      () => [stage((record) => code(record))],
    );
  }
});

test.each([
  ["pick", () => pick(["a.b", "é", "__proto__"])],
  ["pick within arrays", () => pick(["a.0", "length"])],
  ["template", () => template("{a}")],
  ["a nested template", () => template("{a.b}")],
  ["grep on a field", () => grep("[a-z1]", { field: "a" })],
])("%s gives what it gives on records that are built whole", (_, stage) =>
  agree(
    () => [stage()],
    () => [map((record) => record), stage()],
  ),
);
