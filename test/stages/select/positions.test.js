import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFasta, fromValues, head, lines, parseFasta, range, tail } from "../../../src/index.ts";
import { bases, chunked, chunkSizes, collect, firstDifference, MIB, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const selection = fc.tuple(fc.nat(2), fc.nat(20), fc.nat(20)).map(
  ([kind, a, b]) =>
    [
      { stage: () => head(a), twin: (all) => all.slice(0, a) },
      { stage: () => tail(a), twin: (all) => all.slice(Math.max(0, all.length - a)) },
      { stage: () => range(`${a + 1}:${a + b + 1}`), twin: (all) => all.slice(a, a + b + 1) },
    ][kind],
);

test("any chain of head, tail and range selects what slices of an array do", () =>
  check(
    fc.asyncProperty(
      fc.nat(60),
      fc.array(selection, { minLength: 1, maxLength: 3 }),
      chunkSizes,
      async (length, chain, sizes) => {
        const all = Array.from({ length }, (_, index) => `né${index}`);
        const expected = chain.reduce((kept, { twin }) => twin(kept), all);
        const stages = () => chain.map(({ stage }) => stage());
        expect(await collect(chunked(all.join("\n"), sizes), lines(), ...stages())).toEqual(expected);
        expect(await collect(fromValues(all), ...stages())).toEqual(expected);
      },
    ),
    { numRuns: 200 },
  ));

test.each([
  ["head 2", () => head(2), [0, 2]],
  ["range 2:3", () => range("2:3"), [1, 3]],
  ["tail 1", () => tail(1), [4]],
  ["tail 2", () => tail(2), [3]],
  ["tail 4", () => tail(4), [1]],
])("%s counts a record in pieces as one", async (_, stage, bounds) => {
  const all = [4, 2.5 * MIB, 5, 1.5 * MIB, 6].map((length, index) => `>r${index}\n${bases(length)}\n`);
  const text = await written([chunked(all.join("")), parseFasta(), stage(), formatFasta({ width: 0 })]);
  expect(firstDifference(text, all.slice(...bounds).join(""))).toBe(-1);
});

test("tail refuses an overlong line only if it is among the last", async () => {
  const read = (count) => collect(chunked(`a\n${"x".repeat(3 * MIB)}\nb\n`), lines(), tail(count), { maxRecord: 100 });
  expect(await read(1)).toEqual(["b"]);
  await expect(read(2)).rejects.toMatchObject({ code: "RECORD_TOO_LONG", line: 2 });
});

test.each(["0:3", "5:2", "3", "a:b"])("range refuses %s", (positions) => {
  expect(() => range(positions)).toThrow("FROM:TO");
});
