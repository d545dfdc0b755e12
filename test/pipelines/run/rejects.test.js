import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { listing, textOf } from "../../support/processes.js";

const rejectsIn = (cwd) => textOf(cwd, "bad").trimEnd().split("\n").map(JSON.parse);

test("every record is written, filtered out or rejected with its original text", () => {
  const kinds = [(n) => `{"a":{"n":${n}}}`, (n) => `{oops ${n}`, () => '{"skip":1}', (n) => `{ "b": ${n}.0 }`];
  const texts = Array.from({ length: 8000 }, (_, index) => kinds[index % 4](index));
  const cwd = folderWith({ "in.ndjson": texts.join("\n") });
  const words = ["filter", "!r.skip", "then", "map", "r.a.n", "in.ndjson", "--rejects", "bad"];
  const { status, stdout, stderr } = millrace(words, { cwd });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/4,?000 records rejected, kept in bad/)]);
  expect(stdout).toBe(Array.from({ length: 2000 }, (_, index) => `${index * 4}\n`).join(""));
  const expected = texts.flatMap((text, index) =>
    index % 2 === 0 ? [] : [[index + 1, index % 4 === 1 ? "parse-ndjson" : "map", text]],
  );
  expect(rejectsIn(cwd).map(({ line, stage, text }) => [line, stage, text])).toEqual(expected);
});

test("bytes that are not UTF-8 are kept exactly", () => {
  const cwd = folderWith();
  const input = Buffer.from("a\ncaf\xe9\nb\n", "latin1");
  expect(millrace(["map", "r", "--rejects", "bad"], { cwd, input }).stdout).toBe("a\nb\n");
  expect(rejectsIn(cwd)).toMatchObject([{ file: "stdin", line: 2, base64: "Y2Fm6Q==" }]);
});

test("a clean run empties an earlier file of rejects, and says nothing", () => {
  const cwd = folderWith({ bad: "old" });
  expect(millrace(["count", "--rejects", "bad"], { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(textOf(cwd, "bad")).toBe("");
});

test("skipping does not cover a damaged file, and no file of rejects is left", () => {
  const cwd = folderWith();
  expect(millrace(["count", "--rejects", "bad"], { cwd, input: Buffer.of(0x1f, 0x8b, 8) }).status).toBe(3);
  expect(listing(cwd)).toEqual([]);
});

test.each([
  [["--on-error", "skip"], 0, /1 record rejected .*stdin, line 2/],
  [["--on-error", "skip", "--quiet"], 0, /^millrace: 1 record rejected\n$/],
  [["--on-error", "fail"], 3, /stdin, line 2/],
  [["--on-error", "fail", "--rejects", "bad"], 2, /Drop one of the two/],
  [["--rejects", "bad", "-o", "bad"], 2, /two outputs/],
])("a bad record under %j exits with %i", (flags, status, message) => {
  const result = millrace(["parse-ndjson", ...flags], { cwd: folderWith(), input: "1\n{\n2\n" });
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
