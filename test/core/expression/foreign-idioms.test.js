import { expect, test } from "vitest";
import { filter, fromValues, grep, map, records } from "../../../src/index.js";

async function notesOf(stage) {
  const notes = [];
  for await (const _ of records(fromValues([{ a: 1, b: [] }]), stage, { onNote: (note) => notes.push(note) }));
  return notes;
}

test.each([
  [filter, "0 < r.a < 5", "a < x && x < b"],
  [filter, "r.b == []", "contents of arrays"],
  [filter, "r.a in [1, 2]", "includes"],
  [filter, "r.a === 2 || 3", "always true"],
  [filter, "/x/", "test(r)"],
  [filter, "r.a == 9007199254740993", "9007199254740993n"],
  [filter, "r.a < 12_345_678_901_234_567_890", "12_345_678_901_234_567_890n"],
  [map, "r.a, r.b", "[a, b]"],
  [map, "r.a ^ 2", "**"],
  [grep, "a\\|b", "plain bar"],
  [grep, "[[:digit:]]", "\\d"],
  [grep, "\\<a\\>", "\\b"],
  [grep, "a\\{2\\}", "plain brace"],
])("an idiom of another tool gets one note: %#", async (stage, text, advice) => {
  expect(await notesOf(stage(text))).toEqual([expect.stringContaining(advice)]);
});

test.each([
  [filter, "0 < r.a && r.a < 5"],
  [filter, "r.a === 2 || r.a === 3"],
  [filter, "/x/.test(r.a)"],
  [map, "r.a || 3"],
  [map, "[r.a, r.b]"],
  [map, "r.a ^ 255"],
  [map, "(r.a ^ 2) & 3"],
  [map, 'r.a === null || "present"'],
  [filter, "r.a == 9007199254740993n"],
  [filter, "r.a < 9007199254740992 && r.a < 10000000000000000000 && r.a < 1e30 && r.a < 0.12345678901234567891"],
  [grep, "a \\| b"],
  [grep, "a\\\\|b"],
])("ordinary JavaScript gets none: %#", async (stage, text) => {
  expect(await notesOf(stage(text))).toEqual([]);
});
