import { expect, test } from "vitest";
import { filter, fromValues, grep, lines, parseNdjson } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";

test.each([
  ["a pattern", ["a.c"], ["abc", "a.c"]],
  ["plain text", ["a.c", { fixed: true }], ["a.c"]],
  ["either case, beyond ASCII too", ["é", { ignoreCase: true }], ["É"]],
  ["what does not match", ["c$", { invert: true }], ["É", ""]],
  ["a global RegExp, which keeps no place between records", [/a/g], ["abc", "a.c"]],
])("grep finds %s", async (_, given, expected) => {
  expect(await collect(chunked("abc\na.c\nÉ\n\n"), lines(), grep(...given))).toEqual(expected);
});

test("grep looks at values and not keys, or at one field only", async () => {
  const all = [{ user: { name: "ada" } }, { note: ["ada"] }, { ada: 1 }];
  const read = (options) =>
    collect(chunked(all.map((record) => JSON.stringify(record)).join("\n")), parseNdjson(), grep("ada", options));
  expect(await read()).toEqual(all.slice(0, 2));
  expect(await read({ field: "user.name" })).toEqual(all.slice(0, 1));
  expect(await read({ field: "user.name", invert: true })).toEqual(all.slice(1));
});

test("keeping nothing is no failure, but a bad pattern is a usage error", () => {
  expect(millrace(["grep", "z"], { input: "a\n" })).toMatchObject({ status: 0, stdout: "" });
  expect(millrace(["grep", "("], { input: "a\n" })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--fixed"),
  });
});

test("filter passes on the whole record although its expression reads one field", async () => {
  const read = await collect(chunked('{"a":1,"b":2}\n{"a":5,"b":6}\n'), parseNdjson(), filter("r.a > params.min"), {
    params: { min: 2 },
  });
  expect(read).toEqual([{ a: 5, b: 6 }]);
});

test("a record on which filter throws is a bad record, with its line and the cause", async () => {
  const read = (onError) =>
    collect(chunked('{"a":{"b":1}}\n{}\n{"a":{"b":2}}'), parseNdjson(), filter("r.a.b"), { onError });
  await expect(read("fail")).rejects.toMatchObject({ stage: "filter", line: 2, cause: expect.any(TypeError) });
  expect(await read("skip")).toEqual([{ a: { b: 1 } }, { a: { b: 2 } }]);
});

test("filter refuses a promise, which would always count as true", async () => {
  await expect(
    collect(
      fromValues([1]),
      filter(async () => false),
    ),
  ).rejects.toThrow("promise");
});

test("a change that filter makes to a table's row reaches later stages and every writer", () => {
  const words = ["filter", "(r.n = Number(r.n), r.n > 1)", "--from", "csv"];
  const input = '"k",n\na,1.0\nb,2.50\n';
  expect(millrace([...words, "--to", "ndjson"], { input }).stdout).toBe('{"k":"b","n":2.5}\n');
  expect(millrace([...words, "then", "map", "r.n + 1"], { input }).stdout).toBe("3.5\n");
  expect(millrace(words, { input }).stdout).toBe("k,n\nb,2.5\n");
});
