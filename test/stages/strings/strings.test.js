import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { dropEmpty, fromValues, keepEmpty, length, lines, parseFasta, template } from "../../../src/index.ts";
import { countGraphemes } from "../../../src/stages/strings/graphemes.ts";
import {
  bases,
  chunked,
  chunkSizes,
  collect,
  firstDifference,
  MIB,
  outcome,
  wrapped,
  written,
} from "../../support/chunks.js";
import { millrace } from "../../support/command.js";
import { CORPUS, lacks } from "../../support/outside.js";
import { check } from "../../support/properties.js";

const segmenter = new Intl.Segmenter();
const ORACLES = {
  bytes: (text) => new TextEncoder().encode(text).length,
  utf16: (text) => text.length,
  codepoints: (text) => [...text].length,
  graphemes: (text) => [...segmenter.segment(text)].length,
};
const SIGNS = [..."a ø\t\u00a0\u0332\u200d𝔘👩🏽🇳🇴\u1100\u1161\u0600क\u094d©"];
const textsOf = (signs, maxLength) =>
  fc.array(fc.constantFrom(...signs), { maxLength, size: "max" }).map((parts) => parts.join(""));
const asLines = (texts, sizes) => [chunked(texts.map((text) => `${text}\n`).join(""), sizes), lines()];

const HUGE = 6 * MIB;
const SMALL_RECORDS = { maxRecord: MIB };
const genome = () => [chunked(`>é\n${wrapped(bases(HUGE), 60)}>none\n>b x\nAC\n`, [65536]), parseFasta()];

test.each(Object.keys(ORACLES))("length counts %s alike in lines and in values", async (unit) => {
  await check(
    fc.asyncProperty(fc.array(textsOf(SIGNS, 30)), chunkSizes, async (texts, sizes) => {
      const expected = texts.map(ORACLES[unit]);
      expect(await collect(...asLines(texts, sizes), length({ unit }))).toEqual(expected);
      expect(await collect(fromValues(texts), length({ unit }))).toEqual(expected);
    }),
    { numRuns: 30 },
  );
});

test.skipIf(lacks(CORPUS))("length passes Unicode's grapheme test, wherever a window ends", async () => {
  const file = readFileSync(join(CORPUS, "unicode/GraphemeBreakTest.txt"), "utf8");
  expect(file.split("\n")[0], "the Unicode version of this Node").toContain(`-${process.versions.unicode}.`);
  const cases = file.match(/^÷[^#]*/gm);
  const texts = cases.map((line) => String.fromCodePoint(...line.match(/\w+/g).map((hex) => Number.parseInt(hex, 16))));
  const counts = cases.map((line) => line.match(/÷/g).length - 1);
  expect(await collect(fromValues(texts), length({ unit: "graphemes" }))).toEqual(counts);
  const total = counts.reduce((sum, count) => sum + count + 1, -1);
  for (let shift = 0; shift < 8; shift++) {
    expect(countGraphemes(`${"語".repeat(shift)}\0${texts.join("\0")}`).count).toBe(shift + 1 + total);
  }
});

test("graphemes that span windows are counted as in one pass", () => {
  const signs = [...SIGNS, "\r", "\n", "\ud83d", "\u0332".repeat(95), "🇳".repeat(49), "👩\u200d".repeat(70)];
  check(
    fc.property(textsOf(signs, 60), (text) => countGraphemes(text).count === ORACLES.graphemes(text)),
    { numRuns: 300 },
  );
});

test("the segmenter's work is linear in the length of a line", () => {
  const spy = vi.spyOn(Intl.Segmenter.prototype, "segment");
  onTestFinished(() => spy.mockRestore());
  const text = `a${"\u0332".repeat(50_000)}${"語".repeat(50_000)}`;
  expect(countGraphemes(text).count).toBe(50_001);
  const sizes = spy.mock.calls.map(([window]) => window.length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(4 * text.length);
  expect(sizes.filter((size) => size > 100).length).toBeLessThan(20);
});

test.each(Object.keys(ORACLES))("length in %s takes a sequence, and text made of it, in pieces", async (unit) => {
  const measure = ORACLES[unit];
  expect(await collect(...genome(), length({ unit }), SMALL_RECORDS)).toEqual([HUGE, 0, 2]);
  expect(await collect(...genome(), length({ unit, field: "id" }), SMALL_RECORDS)).toEqual([measure("é"), 4, 1]);
  const made = await collect(...genome(), template("{id}𝔘{sequence}\u0332"), length({ unit }), SMALL_RECORDS);
  expect(made).toEqual([HUGE - 1 + measure("é𝔘A\u0332"), measure("none𝔘\u0332"), measure("b𝔘AC\u0332")]);
});

test("length counts the input's own bytes under --encoding binary", () => {
  const input = Buffer.from([0xff, 0x41, 0x0a]);
  expect(millrace(["length", "--unit", "bytes", "--encoding", "binary"], { input }).stdout).toBe("2\n");
});

test("length takes arrays and refuses what has no length", async () => {
  const { values, error } = await outcome(fromValues([[1, 2], { sequence: "ACG" }, 5]), length());
  expect([values, error.code]).toEqual([[2, 3], "WRONG_KIND"]);
});

test.each([length, dropEmpty, keepEmpty])("a missing field is one bad record, in pieces too (%#)", async (stage) => {
  expect((await outcome(fromValues([{ a: "" }]), stage({ field: "b" }))).error.code).toBe("MISSING_FIELD");
  expect((await outcome(...genome(), stage({ field: "b" }))).error).toMatchObject({ code: "MISSING_FIELD", line: 1 });
});

test.each([false, true])("drop-empty and keep-empty share out the lines, with blank %s", async (blank) => {
  const isEmpty = (text) => (blank ? text.trim() : text) === "";
  await check(
    fc.asyncProperty(fc.array(textsOf([..." \t\u00a0\u3000aø"], 2)), chunkSizes, async (texts, sizes) => {
      for (const source of [() => asLines(texts, sizes), () => [fromValues(texts)]]) {
        expect(await collect(...source(), keepEmpty({ blank }))).toEqual(texts.filter(isEmpty));
        expect(await collect(...source(), dropEmpty({ blank }))).toEqual(texts.filter((text) => !isEmpty(text)));
      }
    }),
    { numRuns: 30 },
  );
});

test("only text, arrays and sequences can be empty, and a record with fields needs one named", async () => {
  const given = ["", [], { sequence: "" }, 0, false, null, {}, [""]].map((a) => ({ a }));
  expect(await collect(fromValues(given), keepEmpty({ field: "a" }))).toEqual(given.slice(0, 3));
  expect((await outcome(fromValues(given), dropEmpty())).error.hint).toContain("--field");
});

test("records in pieces are kept or dropped whole", async () => {
  const ids = (stage) => collect(...genome(), stage, template("{id}"), SMALL_RECORDS);
  expect(await ids(dropEmpty())).toEqual(["é", "b"]);
  expect(await ids(keepEmpty())).toEqual(["none"]);
  expect(await ids(keepEmpty({ field: "description" }))).toEqual(["é", "none"]);
  const text = await written([...genome(), template("{sequence}"), dropEmpty()], SMALL_RECORDS);
  expect(firstDifference(text, `${bases(HUGE)}\nAC\n`)).toBe(-1);
});
