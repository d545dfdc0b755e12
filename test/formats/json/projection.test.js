import fc from "fast-check";
import { expect, test } from "vitest";
import { filter, grep, map, parseJson, parseNdjson, pick, template } from "../../../src/index.ts";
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
      () => [stage(code)],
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
