import { createReadStream } from "node:fs";
import { join } from "node:path";
import { compose, PassThrough, Readable, Writable } from "node:stream";
import { finished, pipeline as nodePipeline } from "node:stream/promises";
import { describe, expect, test } from "vitest";
import { filter, fromFile, fromValues, head, lines, map, mapAsync, pipeline, tee } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { counting, keeper, manyTurns } from "../../support/ends.js";
import { collect, eventually, numberedLines, textOf } from "../../support/processes.js";

const COUNT = 30_000;
const TEXT = numberedLines(COUNT);
const input = () => join(folderWith({ in: TEXT }), "in");

describe.each(Object.entries({ fromFile, createReadStream }))("a stream from %s with two readers", (_, open) => {
  test("gives everything to the other reader of a stage", async () => {
    const shared = open(input()).pipe(lines());
    const all = shared.pipe(keeper());
    const first = shared.pipe(head(2)).pipe(keeper());
    await Promise.all([finished(all), finished(first)]);
    expect([first.seen, all.seen.length]).toEqual([["line 1", "line 2"], COUNT]);
  });

  test("gives everything to the other reader of the source", async () => {
    const shared = open(input());
    const all = shared.pipe(keeper({ objectMode: false }));
    shared.pipe(lines()).pipe(head(2)).resume();
    await finished(all);
    expect(Buffer.concat(all.seen).toString() === TEXT).toBe(true);
  });

  test("gives everything to an async iterator", async () => {
    const shared = open(input()).pipe(lines());
    shared.pipe(head(2)).resume();
    expect(await collect(shared)).toHaveLength(COUNT);
  });
});

describe.each([
  ["Millrace's", fromValues],
  ["Node's", Readable.from],
])("a source of %s", (_, from) => {
  test("is stopped once all of its readers are done", async () => {
    const state = {};
    const source = from(counting(state));
    const [few, more] = [keeper(), keeper()];
    await Promise.all([nodePipeline(source, head(2), few), nodePipeline(source, head(500), more)]);
    expect([few.seen.length, more.seen.length]).toEqual([2, 500]);
    await eventually(() => expect(state.closed).toBe(true));
  });

  test("is not stopped after unpipe", async () => {
    const source = from(Array(1000).keys());
    const first = head(1);
    source.pipe(first);
    source.unpipe(first);
    first.write("other");
    expect(await collect(first)).toEqual(["other"]);
    expect(await collect(source)).toHaveLength(1000);
  });
});

test("the branches of tee get every record when head follows in Node's pipeline", async () => {
  const folder = folderWith();
  await nodePipeline(fromFile(input()), lines(), tee([{ output: join(folder, "all") }]), head(2), keeper());
  expect(textOf(folder, "all") === TEXT).toBe(true);
});

test("head in Millrace's pipeline leaves the source to its other reader", async () => {
  const source = createReadStream(input());
  const all = source.pipe(keeper({ objectMode: false }));
  await Promise.all([pipeline(source, lines(), head(2), keeper()), finished(all)]);
  expect(Buffer.concat(all.seen).toString() === TEXT).toBe(true);
});

describe("a stream that something else has ended", () => {
  const REFUSED = { code: "ERR_STREAM_WRITE_AFTER_END" };

  test("is refused as a sink", async () => {
    const sink = keeper();
    await pipeline(fromValues([1]), sink);
    await manyTurns();
    await expect(pipeline(fromValues([2]), sink)).rejects.toMatchObject(REFUSED);
  });

  test("is refused as a stage", async () => {
    const stage = new PassThrough({ objectMode: true });
    await pipeline(fromValues([1]), stage, keeper());
    await expect(pipeline(fromValues([2]), stage, keeper())).rejects.toMatchObject(REFUSED);
  });

  test.each([true, false])("fails a run that is under way (autoDestroy: %s)", async (autoDestroy) => {
    const write = (_, __, done) => setImmediate(() => done(void sink.end()));
    const sink = new Writable({ objectMode: true, highWaterMark: 1, autoDestroy, write });
    await expect(pipeline(fromValues([1, 2, 3]), sink)).rejects.toMatchObject(REFUSED);
  });
});

test("compose does not hang when head is done long before the input ends", async () => {
  const composed = Readable.from(Array(1000).keys()).compose(compose(map(String), head(2)));
  expect(await composed.toArray()).toEqual(["0", "1"]);
});

test.each([
  ["map and filter", () => [map((n) => n * 2), filter((n) => n > 2)], [4, 6]],
  ["an asynchronous stage", () => [map((n) => n * 2), mapAsync(async (n) => n + 1)], [3, 5, 7]],
  ["head last", () => [map((n) => n * 2), head(2)], [2, 4]],
  ["head first", () => [head(2), map((n) => n * 2)], [2, 4]],
])("compose works with %s", async (_, stages, expected) => {
  const composed = Readable.from([1, 2, 3]).compose(compose(...stages()));
  expect(await composed.toArray()).toEqual(expected);
});

test.each([
  [["a\ud83d", "\ude00\n"], ["a😀"]],
  [["\ud83d", "", "\ude00", "\ud83d", "\ude00"], ["😀😀"]],
  [
    ["a\ud83d", Buffer.from("b\n"), "c\ud83d"],
    ["a\ufffdb", "c\ufffd"],
  ],
])("a stage joins the string chunks %j", async (chunks, expected) => {
  expect(await collect(Readable.from(chunks).pipe(lines()))).toEqual(expected);
});

test("a string that is written with an encoding is decoded with it", async () => {
  expect(await collect(lines().end("68690a", "hex"))).toEqual(["hi"]);
});

test.each([1, 3, 1000])("compose reads lines from %i chunks and ends at head", async (chunks) => {
  const source = Readable.from(Array(chunks).fill(Buffer.from("a\nb\nc\nd\n")));
  expect(await source.compose(compose(lines(), head(2))).toArray()).toEqual(["a", "b"]);
});
