import { createReadStream } from "node:fs";
import { join } from "node:path";
import { PassThrough, Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { filter, fromFile, fromValues, head, lines, map, nth, parseNdjson, toFile } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { counting, keeper, manyTurns, never } from "../../support/ends.js";
import { collect, eventually, listing, numberedLines, openFilesIn, textOf } from "../../support/processes.js";

const BIG = numberedLines(100_000);

test("a source, stages and a sink work in Node's pipeline, and files do not run together", async () => {
  const folder = folderWith({ a: "p\nq", b: gzipSync("\ufeffr\n") });
  const upper = map((line) => line.toUpperCase());
  await pipeline(fromFile(join(folder, "*")), lines(), upper, toFile(join(folder, "out/x")));
  expect(textOf(folder, "out/x")).toBe("P\nQ\nR\n");
});

test.each([
  ["records in the format of its suffix", () => Readable.from(["a", { b: 1 }]), '"a"\n{"b":1}\n'],
  ["bytes as they are", (path) => createReadStream(path), "x\ny"],
  ["decoded bytes as they are", (path) => createReadStream(path, "utf8"), "x\ny"],
  ["an empty file for nothing", () => Readable.from([]), ""],
])("toFile writes %s", async (_, source, expected) => {
  const folder = folderWith({ in: "x\ny" });
  await pipeline(source(join(folder, "in")), toFile(join(folder, "out.ndjson")));
  expect(textOf(folder, "out.ndjson")).toBe(expected);
});

for (const [name, source] of Object.entries({ fromFile, createReadStream })) {
  test.each([
    ["head", () => head(2), ["line 1", "line 2"]],
    ["head 0", () => head(0), []],
    ["nth", () => nth(7), ["line 7"]],
  ])(`%s after ${name} ends the pipeline and closes the file`, async (_, stage, expected) => {
    const folder = folderWith({ in: BIG });
    const sink = keeper();
    await pipeline(source(join(folder, "in")), lines(), stage(), sink);
    expect(sink.seen).toEqual(expected);
    await eventually(() => expect(openFilesIn(folder)).toEqual([]));
  });
}

test.each([
  ["ours", (values) => [fromValues(values)]],
  ["ours, through a stage", (values) => [fromValues(values), filter(() => true)]],
  ["Node's", (values) => [Readable.from(values)]],
  ["Node's, through a stage", (values) => [Readable.from(values), filter(() => true)]],
])("head stops an endless source: %s", async (_, start) => {
  const state = {};
  async function* paced() {
    for (const value of counting(state)) yield await new Promise((give) => setImmediate(give, value));
  }
  const sink = keeper();
  await pipeline(...start(paced()), head(2), sink);
  expect(sink.seen).toEqual([1, 2]);
  await eventually(() => expect(state.closed).toBe(true));
});

test("head ends the pipeline while its source is silent", async () => {
  const sink = keeper();
  async function* silent() {
    yield 1;
    await never();
  }
  await pipeline(fromValues(silent()), head(1), sink);
  expect(sink.seen).toEqual([1]);
});

test("head leaves a source flowing for its other readers", async () => {
  const source = Readable.from(Array(1000).keys());
  const [first, all] = [keeper(), keeper()];
  await Promise.all([pipeline(source, head(1), first), pipeline(source, all)]);
  expect([first.seen.length, all.seen.length]).toEqual([1, 1000]);
});

test("null is an error, not an early end", async () => {
  const running = pipeline(Readable.from(["1\nnull\n2\n"]), parseNdjson(), keeper());
  await expect(running).rejects.toMatchObject({ code: "NULL_IN_STREAM", line: 2 });
});

test("too few records for nth reject with a coded error", async () => {
  await expect(pipeline(fromValues([1]), nth(2), keeper())).rejects.toMatchObject({ exitCode: 1 });
});

test("a consumer that starts late gets everything", async () => {
  const stage = Readable.from(["1\n2\n3\n"]).pipe(lines());
  await manyTurns();
  expect(await collect(stage)).toEqual(["1", "2", "3"]);
});

test("a stalled sink stops the source, and an abort then closes it", async () => {
  const state = {};
  const controller = new AbortController();
  const stalled = new Writable({ objectMode: true, write() {} });
  const running = pipeline(fromValues(counting(state)), map(String), stalled, { signal: controller.signal });
  await manyTurns();
  expect(state.taken).toBeLessThan(1000);
  controller.abort();
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  await eventually(() => expect(state.closed).toBe(true));
});

test("a failure upstream leaves the earlier file, and no other", async () => {
  const folder = folderWith({ out: "old" });
  const source = new PassThrough();
  const running = pipeline(source, lines(), toFile(join(folder, "out")));
  source.write("a\n");
  await eventually(() => expect(listing(folder)).toHaveLength(2));
  source.destroy(new Error("mine"));
  await expect(running).rejects.toThrow("mine");
  await eventually(() => expect(listing(folder)).toEqual(["out"]));
  expect([textOf(folder, "out"), openFilesIn(folder)]).toEqual(["old", []]);
});

test("a missing file rejects with its name", async () => {
  const file = join(folderWith(), "gone");
  await expect(pipeline(fromFile(file), keeper())).rejects.toMatchObject({ code: "ENOENT", file });
});
