import { createReadStream, createWriteStream } from "node:fs";
import { join } from "node:path";
import { Duplex, PassThrough, Readable, Transform, Writable } from "node:stream";
import { createGunzip, createGzip, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fromFile, fromValues, head, lines, map, pipeline, records, toFile } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { counting, keeper, manyTurns, never } from "../../support/ends.js";
import { collect, eventually, listing, numberedLines, openFilesIn, textOf } from "../../support/processes.js";

const BIG = numberedLines(100_000);
const MINE = new Error("mine");
const same = (value) => value;
const fail = () => Promise.reject(MINE);
const settle = (work, done) => Promise.resolve(work).then((result) => done(null, result), done);

async function* later(values) {
  yield* values;
}

const SOURCES = {
  "an iterable": same,
  "an async generator": later,
  "a generator function": (values) => () => later(values),
  "a Node stream": (values) => Readable.from(values),
  "a web stream": (values) => ReadableStream.from(values),
};

const generator = (each) =>
  async function* (values) {
    for await (const value of values) yield each(value);
  };

const STAGES = {
  "a Node stream": (each) => new Transform({ objectMode: true, transform: (v, _, done) => settle(each(v), done) }),
  "a web stream": (each) => new TransformStream({ transform: async (value, out) => out.enqueue(await each(value)) }),
  "an async generator": generator,
  "a Duplex made from a generator": (each) => Duplex.from(generator(each)),
};

const SINKS = {
  "a Node stream": (each) => new Writable({ objectMode: true, write: (value, _, done) => settle(each(value), done) }),
  "a web stream": (each) => new WritableStream({ write: each }),
  "an async function": (each) => async (values) => {
    for await (const value of values) await each(value);
  },
  "an async generator": generator,
};

describe.each(Object.entries(SOURCES))("%s as the source", (_, source) => {
  test("works with every kind of stage and sink", async () => {
    for (const stage of Object.values(STAGES)) {
      for (const sink of Object.values(SINKS)) {
        const seen = [];
        const stages = [stage((n) => n * 2), map((n) => n + 1), stage(String)];
        await pipeline(
          source([1, 2, 3]),
          ...stages,
          sink((value) => seen.push(value)),
        );
        expect(seen).toEqual(["3", "5", "7"]);
      }
    }
  });

  test("is ended by head", async () => {
    const state = {};
    expect(await collect(records(source(counting(state)), head(2)))).toEqual([1, 2]);
    await eventually(() => expect(state.closed).toBe(true));
  });

  test("fails with its own error, and leaves no file", async () => {
    const folder = folderWith();
    function* failing() {
      yield 1;
      throw MINE;
    }
    await expect(pipeline(source(failing()), toFile(join(folder, "x/out")))).rejects.toBe(MINE);
    expect([listing(folder), openFilesIn(folder)]).toEqual([[], []]);
  });
});

describe.each(Object.entries(STAGES))("%s as a stage", (_, stage) => {
  test("passes on that head has had enough", async () => {
    const state = {};
    expect(await collect(records(fromValues(counting(state)), stage(same), head(2)))).toEqual([1, 2]);
    expect(state.closed).toBe(true);
  });

  test("fails with its own error, and every file is closed", async () => {
    const folder = folderWith({ in: BIG });
    const running = pipeline(fromFile(join(folder, "in")), lines(), stage(fail), toFile(join(folder, "out")));
    await expect(running).rejects.toBe(MINE);
    expect([listing(folder), openFilesIn(folder)]).toEqual([["in"], []]);
  });

  test("passes on back-pressure", () => expectHeldBack(stage(same), SINKS["a Node stream"](never)));
});

describe.each(Object.entries(SINKS))("%s as the sink", (_, sink) => {
  test("fails with its own error, and the source is closed", async () => {
    const folder = folderWith({ in: gzipSync(BIG) });
    await expect(pipeline(fromFile(join(folder, "in")), lines(), sink(fail))).rejects.toBe(MINE);
    expect(openFilesIn(folder)).toEqual([]);
  });

  test("holds back the source when it stalls", () => expectHeldBack(map(same), sink(never)));
});

async function expectHeldBack(...rest) {
  const state = {};
  const controller = new AbortController();
  const running = pipeline(fromValues(counting(state)), ...rest, { signal: controller.signal });
  await manyTurns();
  expect(state.taken).toBeLessThan(1000);
  controller.abort(MINE);
  await expect(running).rejects.toBe(MINE);
  await eventually(() => expect(state.closed).toBe(true));
}

test("streams of bytes get a writer before them and a reader after", async () => {
  const folder = folderWith({ in: BIG });
  const [input, output] = [createReadStream(join(folder, "in")), createWriteStream(join(folder, "out"))];
  await pipeline(input, map(same), createGzip(), createGunzip(), map(same), output);
  expect(textOf(folder, "out") === BIG).toBe(true);
  await eventually(() => expect(openFilesIn(folder)).toEqual([]));
});

test("web streams of bytes and text stand before a reader", async () => {
  const body = new Response(gzipSync("é\nb\n")).body;
  const all = records(body, new DecompressionStream("gzip"), new TextDecoderStream(), lines());
  expect(await collect(all)).toEqual(["é", "b"]);
});

test("text that foreign code decodes from bytes is written with nothing added", async () => {
  const folder = folderWith();
  const body = ReadableStream.from([Buffer.from("a"), Buffer.from("b\n")]);
  await pipeline(body, new TextDecoderStream(), toFile(join(folder, "out")));
  expect(textOf(folder, "out")).toBe("ab\n");
});

test("a source's strings are chunks of text to a reader, but records that were read stay apart", async () => {
  expect(await collect(records(fromValues(["a", "b\nc\n"]), lines(), generator(same), lines()))).toEqual(["ab", "c"]);
});

test("bytes that foreign code keeps are not overwritten", async () => {
  const sink = keeper({ objectMode: false });
  await pipeline(fromFile(join(folderWith({ in: BIG }), "in")), sink);
  expect(Buffer.concat(sink.seen).toString() === BIG).toBe(true);
});

test("null passes a generator, but is an error before a Node stream", async () => {
  expect(await collect(records(fromValues([1, null, 2]), generator(same)))).toEqual([1, null, 2]);
  await expect(pipeline(fromValues([1, null]), keeper())).rejects.toMatchObject({ code: "NULL_IN_STREAM", record: 2 });
});

test.each([
  ["source", (stream) => [stream, keeper()]],
  ["stage", (stream) => [fromValues(counting()), stream, keeper()]],
  ["sink", (stream) => [fromValues(counting()), stream]],
])("a %s that is destroyed without an error fails the run", async (_, elements) => {
  const stream = new PassThrough({ objectMode: true });
  setImmediate(() => stream.destroy());
  await expect(pipeline(...elements(stream))).rejects.toMatchObject({ code: "ERR_STREAM_PREMATURE_CLOSE" });
});

test("an abort cancels a web source that is silent", async () => {
  const controller = new AbortController();
  let cancelled = false;
  const cancel = () => {
    cancelled = true;
  };
  const running = pipeline(new ReadableStream({ pull: never, cancel }), keeper(), { signal: controller.signal });
  await manyTurns();
  controller.abort(MINE);
  await expect(running).rejects.toBe(MINE);
  await eventually(() => expect(cancelled).toBe(true));
});

test("a web sink is aborted, not closed, when the run fails", async () => {
  const calls = [];
  const sink = new WritableStream({ close: () => calls.push("close"), abort: () => calls.push("abort") });
  await expect(pipeline(fromValues([1, 2]), generator(fail), sink)).rejects.toBe(MINE);
  await eventually(() => expect(calls).toEqual(["abort"]));
});

test("a foreign source is destroyed once head has had enough, or if it was never read", async () => {
  for (const count of [0, 1]) {
    const source = new PassThrough();
    source.write("first\nsecond\n");
    await pipeline(source, lines(), head(count), keeper());
    expect(source.destroyed).toBe(true);
  }
});
