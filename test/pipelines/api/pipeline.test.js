import { execFileSync } from "node:child_process";
import { getEventListeners } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import {
  count,
  filter,
  formatCsv,
  formatJson,
  formatNdjson,
  fromFile,
  fromValues,
  grep,
  lines,
  map,
  pipeline,
  records,
  toFile,
} from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { counting, keeper, manyTurns } from "../../support/ends.js";
import { collect, listing, numberedLines, openFilesIn, textOf } from "../../support/processes.js";

const BIG = numberedLines(200_000);
const MINE = new Error("mine");

test("the report gives records and bytes for each stage, with those that were put in", async () => {
  const folder = folderWith({ in: "a\nbb\nab\n" });
  const report = await pipeline(fromFile(pathToFileURL(join(folder, "in"))), grep("a"), toFile(join(folder, "out")));
  expect(report.stages).toMatchObject([
    { name: "from-file", bytesOut: 8 },
    { name: "lines", bytesIn: 8, recordsOut: 3 },
    { name: "grep", recordsIn: 3, recordsOut: 2 },
    { name: "format-lines", recordsIn: 2, bytesOut: 5 },
    { name: "to-file", bytesIn: 5 },
  ]);
});

test("what a callback throws is the cause of an error that names the place", async () => {
  const folder = folderWith({ in: BIG });
  const file = join(folder, "in");
  const failing = map((line) => {
    if (line === "line 150000") throw MINE;
    return line;
  });
  const error = await pipeline(fromFile(file), lines(), failing, toFile(join(folder, "out.gz"))).catch((e) => e);
  expect(error).toMatchObject({ name: "DataError", stage: "map", file, line: 150_000, cause: MINE });
  expect([listing(folder), openFilesIn(folder)]).toEqual([["in"], []]);
});

test.each([0, 1, 100_000, 200_000])("an abort at record %i leaves the earlier file, and nothing open", async (at) => {
  const folder = folderWith({ in: BIG, out: "old" });
  const controller = new AbortController();
  if (at === 0) controller.abort(MINE);
  const aborting = filter((line) => line !== `line ${at}` || controller.abort(MINE));
  const { signal } = controller;
  await expect(pipeline(fromFile(join(folder, "in")), aborting, toFile(join(folder, "out")), { signal })).rejects.toBe(
    MINE,
  );
  expect([listing(folder), textOf(folder, "out"), openFilesIn(folder)]).toEqual([["in", "out"], "old", []]);
});

test.each([
  ["writer", (pipe) => [fromFile(pipe), keeper()]],
  ["reader", (pipe) => [fromValues(["a"]), toFile(pipe)]],
])("the wait for a named pipe's %s can be aborted", async (_, elements) => {
  const folder = folderWith();
  execFileSync("mkfifo", [join(folder, "pipe")]);
  const running = pipeline(...elements(join(folder, "pipe")), { signal: AbortSignal.timeout(50) });
  await expect(running).rejects.toMatchObject({ name: "TimeoutError" });
  expect(openFilesIn(folder)).toEqual([]);
});

test("a run leaves no listener on the process or the signal", async () => {
  const { signal } = new AbortController();
  const counts = () => ["exit", "SIGINT", "SIGTERM"].map((event) => process.listenerCount(event));
  const before = counts();
  await pipeline(fromValues([1]), toFile(join(folderWith(), "out")), { signal });
  expect([counts(), getEventListeners(signal, "abort")]).toEqual([before, []]);
});

test("runs at the same time keep their data apart", async () => {
  const names = ["1", "2", "3", "4"];
  const folder = folderWith(Object.fromEntries(names.map((name) => [name, BIG.replaceAll("line", name)])));
  const copy = (name) => pipeline(fromFile(join(folder, name)), lines(), toFile(join(folder, `${name}.out`)));
  await Promise.all(names.map(copy));
  expect(names.filter((name) => textOf(folder, name) !== textOf(folder, `${name}.out`))).toEqual([]);
});

test.each([
  ["files", () => fromFile(Array(5000).fill(join(folderWith({ in: BIG }), "in")))],
  ["empty files", () => fromFile(Array(30_000).fill(join(folderWith({ in: "" }), "in")))],
  ["a generator", () => fromValues(counting())],
])("timers keep firing during a long run over %s", async (_, source) => {
  const controller = new AbortController();
  let ticks = 0;
  const timer = setInterval(() => ++ticks === 3 && controller.abort(MINE), 1);
  onTestFinished(() => clearInterval(timer));
  await expect(pipeline(source(), count(), keeper(), { signal: controller.signal })).rejects.toBe(MINE);
});

test("records opens nothing until the loop begins, and leaving it closes the file", async () => {
  const folder = folderWith({ in: BIG });
  const all = records(fromFile(join(folder, "in")));
  await manyTurns();
  expect(openFilesIn(folder)).toEqual([]);
  for await (const line of all) {
    expect([line, openFilesIn(folder).length]).toEqual(["line 1", 1]);
    break;
  }
  expect(openFilesIn(folder)).toEqual([]);
});

test("records gives what came before a bad record, then throws", async () => {
  const seen = [];
  const loop = async () => {
    for await (const record of records(fromFile(join(folderWith({ "a.jsonl": "1\nnull\n{\n" }), "*"))))
      seen.push(record);
  };
  await expect(loop()).rejects.toMatchObject({ code: "BAD_JSON", line: 3 });
  expect(seen).toEqual([1, null]);
});

test("records passes params to expressions", async () => {
  expect(await collect(records(fromValues([1]), map("r + params.n"), { params: { n: 2 } }))).toEqual([3]);
});

test.each([
  ["a stage that was not called", () => [fromValues([]), lines, keeper()], "lines(), not lines"],
  ["no sink", () => [fromValues([]), lines()], "expected a sink"],
  ["no source", () => [lines(), keeper()], "expected a source"],
  ["a path as the source", () => ["in.txt", keeper()], "fromFile(path)"],
  ["a path as the sink", () => [fromValues([]), "out.txt"], "toFile(path)"],
  ["a misspelt option", () => [fromValues([]), keeper(), { onErorr: "skip" }], "Did you mean"],
  ["a callback as a stage", () => [fromValues([1]), (record) => record.id, keeper()], "map("],
])("%s is refused with advice", async (_, elements, advice) => {
  await expect(pipeline(...elements())).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(advice),
  });
});

test.each([
  ["NDJSON", () => formatNdjson(), ['{"a":"é\\r\\nb"}\n', '{"a":1}\n']],
  ["CSV", () => formatCsv(), ["a\n", '"é\r\n', 'b"\n', "1\n"]],
])("records after a writer gives the exact text of %s, a line at a time", async (_, writer, expected) => {
  expect(await collect(records(fromValues([{ a: "é\r\nb" }, { a: 1 }]), writer()))).toEqual(expected);
});

test("records after a writer joins to what toFile writes", async () => {
  const folder = folderWith({ in: BIG });
  const chain = () => [fromFile(join(folder, "in")), lines(), formatJson()];
  await pipeline(...chain(), toFile(join(folder, "out")));
  expect((await collect(records(...chain()))).join("") === textOf(folder, "out")).toBe(true);
});
