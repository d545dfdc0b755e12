import fc from "fast-check";
import { pick } from "stream-json/filters/pick.js";
import { parser } from "stream-json/parser.js";
import { streamArray } from "stream-json/streamers/stream-array.js";
import { expect, test } from "vitest";
import { count, DataError, jsonTokens, parseJson, parseNdjson } from "../../../src/index.ts";
import { chunked, chunkSizes, collect, MIB, mutated, outcome } from "../../support/chunks.js";
import { check } from "../../support/properties.js";
import { jsonTexts, oneLine, rounded } from "./json-texts.js";

const SIGNS = [...'{}[],:"\\/ 01-+.eEutné\t\x01\x7f'];
const damaged = mutated(jsonTexts, SIGNS);

function parsed(text) {
  try {
    return [JSON.parse(text)];
  } catch {
    return undefined;
  }
}

function expectVerdict({ values, error }, expected) {
  if (expected) expect({ values: rounded(values), error }).toEqual({ values: expected });
  else expect(error).toBeInstanceOf(DataError);
}

const forAll = (...arbitraries) => check(fc.asyncProperty(...arbitraries), { numRuns: 200 });

test("a strict document is accepted exactly if JSON.parse accepts it", () =>
  forAll(damaged, chunkSizes, fc.boolean(), async (text, sizes, whole) => {
    const expected = whole ? parsed(text) : parsed(text)?.flat();
    expectVerdict(await outcome(chunked(text, sizes), parseJson({ strict: true, whole })), expected);
  }));

test("NDJSON keeps exactly the lines that JSON.parse accepts", () =>
  forAll(fc.array(damaged.map(oneLine), { maxLength: 5 }), chunkSizes, async (lines, sizes) => {
    const read = await collect(chunked(lines.join("\n"), sizes), parseNdjson(), { onError: "skip" });
    expect(rounded(read)).toEqual(lines.flatMap((line) => parsed(line) ?? []));
  }));

test("what a path skips is validated too", () =>
  forAll(damaged, chunkSizes, async (skipped, sizes) => {
    const text = `{"x":${skipped},"items":[1,2],"y":${skipped}}`;
    const expected = parsed(text)?.[0].items;
    expectVerdict(await outcome(chunked(text, sizes), parseJson({ path: "items", strict: true })), expected);
  }));

test("a path leads where a plain walk does", () => {
  const key = fc.constantFrom("a", "é", "0", "1");
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof({ maxDepth: 3 }, fc.nat(), fc.array(tie("tree"), { maxLength: 3 }), fc.dictionary(key, tie("tree"))),
  }));
  return forAll(tree, fc.array(key, { minLength: 1, maxLength: 2 }), chunkSizes, async (value, path, sizes) => {
    const text = JSON.stringify(value, null, 1);
    const found = path.reduce((parent, name) => parent?.[name], JSON.parse(text));
    const { values, error } = await outcome(chunked(text, sizes), parseJson({ path: path.join(".") }));
    expect([values, error?.code]).toEqual(found === undefined ? [[], "NO_SUCH_PATH"] : [[found].flat(), undefined]);
  });
});

test("a path gives what stream-json picks", () =>
  check(
    fc.asyncProperty(jsonTexts, fc.array(jsonTexts), chunkSizes, async (other, items, sizes) => {
      const text = `{"x":${other},"meta":{"y":${other},"it\\u0065ms":[${items}]}}`;
      const oracle = chunked(text)
        .pipe(parser.asStream())
        .pipe(pick.asStream({ filter: "meta.items" }))
        .pipe(streamArray.asStream());
      const expected = (await oracle.toArray()).map(({ value }) => value);
      const read = await collect(chunked(text, sizes), parseJson({ path: "meta.items" }));
      expect(JSON.stringify(rounded(read))).toBe(JSON.stringify(expected));
    }),
  ));

test("skipped containers and records may be larger than the window", () =>
  check(
    fc.asyncProperty(jsonTexts, fc.integer({ min: 5000, max: 2 * MIB }), async (item, size) => {
      const large = `{"k":[[${`${item},`.repeat(Math.ceil((1.2 * MIB) / (item.length + 1)))}0]],"s":"${"é".repeat(MIB)}"}`;
      const text = `{"x":${large},"items":[1,${large},2],"y":${large}}`;
      const read = await collect(chunked(text, [size]), parseJson({ path: "items" }));
      expect(JSON.stringify(rounded(read)) === JSON.stringify(JSON.parse(text).items)).toBe(true);
      const { error } = await outcome(chunked(text.replace("0]],", "0,]],"), [size]), parseJson({ path: "items" }));
      expect(error).toMatchObject({ code: "BAD_JSON" });
    }),
    { numRuns: 2 },
  ));

test("comments and trailing commas change no value", () => {
  const comment = fc.constantFrom("", '/* " ] */', "// é,\n", "/***/", "/*\n*/", "//\r\n");
  return forAll(
    fc.array(jsonTexts, { minLength: 1, maxLength: 4 }),
    comment,
    chunkSizes,
    async (items, note, sizes) => {
      const text = `${note}{"a"${note}:[${items.map((item) => `${note}${item}${note},`).join("")}${note}],${note}}${note}`;
      const read = await collect(chunked(text, sizes), parseJson({ comments: true, path: "a" }));
      expect(read).toEqual(await collect(chunked(`[${items}]`), parseJson()));
    },
  );
});

test("the readers that take comments or give tokens refuse all other damage", () =>
  forAll(mutated(jsonTexts, [...'{}[:"\\ 01-+.eu\x01']), chunkSizes, async (inner, sizes) => {
    const text = `{"k":${inner}}`;
    fc.pre(!/,\s*[\]}]|\/[/*]|}\s*["[{\dtfn-]/.test(text));
    expectVerdict(await outcome(chunked(text, sizes), parseJson({ comments: true })), parsed(text));
    const { error } = await outcome(chunked(text, sizes), jsonTokens(), count());
    expect(error?.code).toBe(parsed(text) ? undefined : "BAD_JSON");
  }));

test("an error names its line, and its column in characters", () =>
  forAll(fc.array(jsonTexts, { maxLength: 4 }), chunkSizes, fc.constantFrom("a", "b"), async (items, sizes, path) => {
    const before = `{"a":[${items.map((item) => `${item},`).join("")}`;
    const lines = before.split("\n");
    const { error } = await outcome(chunked(`${before}?],"b":1}`, sizes), parseJson({ path }));
    expect(error).toMatchObject({ code: "BAD_JSON", line: lines.length, column: [...lines.at(-1)].length + 1 });
  }));
