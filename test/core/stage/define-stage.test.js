import { Readable, Transform } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { Batch, defineStage, fromValues, head, lines, option } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";

const BASICS = { name: "own", summary: "A user's stage", takes: "any", gives: "any", scales: "ordered" };
const stageOf = (start) => defineStage({ ...BASICS, start })();

const suffix = defineStage({
  ...BASICS,
  takes: "text",
  gives: "text",
  argument: "text",
  options: {
    text: option.text({ summary: "What to add", required: true }),
    times: option.integer({ summary: "How often", default: 1 }),
  },
  start: ({ text, times }) => ({ push: (batch) => batch.map((line) => line + text.repeat(times)) }),
});

test("a user's stage runs fused, and as a plain Transform", async () => {
  expect(await collect(chunked("a\nb\n"), lines(), suffix("!", { times: 2 }))).toEqual(["a!!", "b!!"]);
  expect(suffix("!")).toBeInstanceOf(Transform);
  expect(await Readable.from(["a", ""]).pipe(suffix("!")).toArray()).toEqual(["a!", "!"]);
});

test("wrong options are refused when the stage is made", () => {
  expect(() => suffix()).toThrow("text");
  expect(() => suffix("!", { times: 1.5 })).toThrow("times");
  expect(() => suffix("!", { tims: 2 })).toThrow("times");
});

test("a record of the wrong kind is a bad record, and never reaches the stage", async () => {
  await expect(collect(fromValues(["a", 2]), suffix("!"))).rejects.toMatchObject({ stage: "own", record: 2 });
});

test.each([
  { name: "Own Stage" },
  { takes: "lines" },
  { scales: undefined },
  { start: undefined },
  { argument: "size" },
])("a definition with %o is refused", (mistake) => {
  const define = () => defineStage({ ...BASICS, start: () => ({ push() {} }), ...mistake });
  expect(define).toThrow(expect.objectContaining({ code: "BAD_DEFINITION" }));
});

test("a step may wait, and its batch stays valid meanwhile", async () => {
  const slow = stageOf(() => ({
    async push(batch) {
      await setImmediate();
      return batch;
    },
    end: async () => Batch.of(["end"]),
  }));
  expect(await collect(chunked("a\nb\nc\n", [3]), lines(), slow)).toEqual(["a", "b", "c", "end"]);
});

test("after stop, a step gets no more batches but is still ended", async () => {
  const first = stageOf((_, context) => ({
    push(batch) {
      context.stop();
      return batch.slice(0, 1);
    },
    end: () => Batch.of(["end"]),
  }));
  expect(await collect(chunked("a\nb\nc\n", [2]), lines(), first)).toEqual(["a", "end"]);
});

test.each([
  ["ends", () => [], "fulfilled"],
  ["is stopped by a later stage", () => [head(1)], "fulfilled"],
  ["fails in a later stage", () => [suffix("!")], "rejected"],
])("a step is closed once when the run %s", async (_, later, status) => {
  const close = vi.fn();
  const run = collect(
    fromValues([1, 2]),
    stageOf(() => ({ push: (batch) => batch, close })),
    ...later(),
  );
  expect(await Promise.allSettled([run])).toMatchObject([{ status }]);
  expect(close).toHaveBeenCalledOnce();
});

test("a throw from the step itself fails the run even when bad records are skipped", async () => {
  const cause = new Error("broken");
  const broken = stageOf(() => ({
    push() {
      throw cause;
    },
  }));
  await expect(collect(fromValues([1]), broken, { onError: "skip" })).rejects.toMatchObject({ stage: "own", cause });
});
