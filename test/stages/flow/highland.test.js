import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { pipeline as nodePipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { batch, fromValues, head, highland, mapAsync, pipeline, throttle } from "../../../src/index.ts";
import { collect, outcome } from "../../support/chunks.js";
import { folderWith, millrace, ROOT } from "../../support/command.js";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sinkOf = (write) => new Writable({ objectMode: true, write: (value, _, done) => write(value, done) });

function endless() {
  const source = new Readable({ objectMode: true, read: () => source.push(source.given++) });
  return Object.assign(source, { given: 0 });
}

describe.each([
  ["batch", () => batch(1), (value) => [value]],
  ["batch within", () => batch(1, { within: "1h" }), (value) => [value]],
  ["throttle", () => throttle("1000000/s"), (value) => value],
  ["map-async", () => mapAsync(async (value) => value), (value) => value],
  ["highland", () => highland((stream) => stream.map((value) => value)), (value) => value],
  ["Highland's pipeline", () => highland((s, _) => s.through(_.pipeline(_.map((x) => x)))), (value) => value],
])("%s", (_, stage, expected) => {
  test.each([0, 100])("settles in the middle of Node's pipeline, with %i records", async (count) => {
    const seen = [];
    await nodePipeline(
      Readable.from(upTo(count)),
      stage(),
      sinkOf((value, done) => done(void seen.push(value))),
    );
    expect(seen).toEqual(upTo(count).map(expected));
  });

  test("carries null and other falsy records, over many batches", async () => {
    const values = [null, 0, "", false, ...upTo(10_000), null];
    expect(await collect(fromValues(values), stage())).toEqual(values.map(expected));
  });

  test("closes its source at an early end", async () => {
    const source = endless();
    expect(await collect(source, stage(), head(2))).toEqual([0, 1].map(expected));
    expect(source.destroyed).toBe(true);
  });

  test.each([pipeline, nodePipeline])("closes its source when the sink fails (%#)", async (run) => {
    const source = endless();
    await expect(
      run(
        source,
        stage(),
        sinkOf((_, done) => done(new Error("full"))),
      ),
    ).rejects.toThrow("full");
    expect(source.destroyed).toBe(true);
  });

  test("stops reading while the sink is stuck, and ends on abort", async () => {
    const source = endless();
    const controller = new AbortController();
    const running = pipeline(
      source,
      stage(),
      sinkOf(() => {}),
      { signal: controller.signal },
    );
    for (let before = -1; source.given !== before && source.given < 100_000; await sleep(50)) before = source.given;
    controller.abort();
    await expect(running).rejects.toMatchObject({ name: "AbortError" });
    expect(source.given).toBeLessThan(100_000);
    expect(source.destroyed).toBe(true);
  });
});

test.each(['throttle("1/h")', 'batch(9, { within: "1h" })'])("%s leaves no timer after an abort", (stage) => {
  const script = `import { batch, pipeline, throttle, fromValues } from "millrace";
    async function* stalled() { yield 1; yield 2; await new Promise(() => {}); }
    const stop = new AbortController();
    setTimeout(() => stop.abort(), 200);
    await pipeline(fromValues(stalled()), ${stage}, async (all) => { for await (const _ of all); }, { signal: stop.signal })
      .catch((error) => console.log(error.name));`;
  const options = { cwd: ROOT, encoding: "utf8", timeout: 15_000 };
  expect(spawnSync(process.execPath, ["--input-type=module", "-e", script], options)).toMatchObject({
    status: 0,
    stdout: "AbortError\n",
  });
});

describe("batch", () => {
  test("passes a short array on while the input is idle", async () => {
    let release;
    const seen = [];
    async function* source() {
      const released = new Promise((resolve) => (release = resolve));
      yield 1;
      await released;
      yield 2;
    }
    await pipeline(
      fromValues(source()),
      batch(5, { within: "5ms" }),
      sinkOf((value, done) => done(release(seen.push(value)))),
    );
    expect(seen).toEqual([[1], [2]]);
  });

  test("gives an array the place of its first record", () => {
    expect(millrace(["batch", "2", "then", "map", "r[1].length"], { input: "a\nb\nc\n" }).stderr).toContain("line 3");
  });

  test.each(["5", "0s", "soon", "99d"])("refuses the time %s", (within) => {
    expect(() => batch(2, { within })).toThrow("must be a time");
  });
});

describe("throttle", () => {
  test("keeps each record's own text", () => {
    const input = upTo(20_000)
      .map((n) => `{ "n": ${n}.0 }\n`)
      .join("");
    expect(millrace(["throttle", "1000/ms", "--from", "ndjson"], { input }).stdout).toBe(input);
    const table = 'a;b\n"1";2\n3;"4"\n';
    expect(millrace(["throttle", "100", "--from", "csv"], { input: table }).stdout).toBe(table);
  });

  test("never runs ahead of its rate", async () => {
    const start = performance.now();
    await collect(fromValues(upTo(6)), throttle("50/s"));
    expect(performance.now() - start).toBeGreaterThanOrEqual(100);
  });

  test("does not wait after the last record that is wanted", () => {
    const result = millrace(["throttle", "1/h", "then", "head", "1"], { input: "a\nb\n", timeout: 15_000 });
    expect(result).toMatchObject({ status: 0, stdout: "a\n" });
  });

  test.each([0, "-1", "fast", "1/0s", "5/week"])("refuses the rate %s", (rate) => {
    expect(() => throttle(rate)).toThrow("must be a rate");
  });
});

describe("map-async", () => {
  test("keeps order, with just as many calls under way as it is allowed", async () => {
    let running = 0;
    let most = 0;
    const slow = async (n) => {
      most = Math.max(most, ++running);
      await sleep((n * 7) % 5);
      running--;
      return n;
    };
    expect(await collect(fromValues(upTo(60)), mapAsync(slow, { concurrency: 4 }))).toEqual(upTo(60));
    expect(most).toBe(4);
  });

  test("makes a rejection a bad record with its place and text", () => {
    const cwd = folderWith({
      "in.ndjson": upTo(40_000)
        .map((n) => `{ "n": ${n} }\n`)
        .join(""),
    });
    const code = "r.n % 9000 === 1 ? await Promise.reject(new Error('no')) : r.n";
    const { stdout } = millrace(["map-async", code, "in.ndjson", "--rejects", "bad.ndjson"], { cwd });
    expect(stdout.trim().split("\n").map(Number)).toEqual(upTo(40_000).filter((n) => n % 9000 !== 1));
    const rejects = readFileSync(join(cwd, "bad.ndjson"), "utf8").trim().split("\n").map(JSON.parse);
    expect(rejects.map(Object.values)).toEqual(
      [1, 9001, 18001, 27001, 36001].map((n) => expect.arrayContaining(["map-async", n + 1, `{ "n": ${n} }`])),
    );
  });

  test("reports the first bad record, not the quickest", async () => {
    const fail = (n) => (n === 0 ? n : sleep(n === 1 ? 20 : 0).then(() => Promise.reject(new Error(`no ${n}`))));
    expect((await outcome(fromValues(upTo(4)), mapAsync(fail))).error.message).toContain("no 1");
  });

  test("refuses text that is not one expression", () => {
    expect(() => mapAsync("1), (2")).toThrow("is not JavaScript");
  });
});

describe("highland", () => {
  test("closes the source when the user's stream ends first", async () => {
    const source = endless();
    expect(
      await collect(
        source,
        highland((stream) => stream.take(3)),
      ),
    ).toEqual([0, 1, 2]);
    expect(source.destroyed).toBe(true);
  });

  test("makes an error in the stream a bad record", async () => {
    const parse = () => highland((stream) => stream.map((text) => JSON.parse(text)));
    expect((await outcome(fromValues(["1", "{"]), parse())).error).toMatchObject({
      code: "CODE_THREW",
      stage: "highland",
    });
    expect(await collect(fromValues(["1", "{", "3"]), parse(), { onError: "skip" })).toEqual([1, 3]);
  });

  test.each([
    ["NOT_A_STREAM", 1, () => 5],
    ["NO_VALUE", 1, (stream) => stream.map(() => undefined)],
    ["RESERVED_FIELD", { __HighlandStreamError__: true }, (stream) => stream],
  ])("fails with %s", async (code, value, transform) => {
    expect((await outcome(fromValues([value]), highland(transform))).error).toMatchObject({ code });
  });
});

describe.each([pipeline, nodePipeline])("a consume handler that throws (%#)", (run) => {
  const MINE = new Error("mine");
  const failing = () => {
    throw MINE;
  };
  const delayed = (error, value, push, next) =>
    setImmediate(() => {
      push(error, value);
      if (typeof value === "number") next();
    });

  test.each([
    ["at once", (stream) => stream.consume(failing)],
    ["after a timer", (stream) => stream.consume(delayed).consume(failing)],
    ["after a promise", (stream, _) => stream.flatMap((n) => _(Promise.resolve(n))).consume(failing)],
    ["in an inner stream", (stream, _) => stream.flatMap((n) => _(Promise.resolve(n)).consume(failing))],
    ["after an await of its own", (stream) => stream.consume(async () => failing(await sleep(0)))],
  ])("%s rejects the run", async (_, transform) => {
    const sink = sinkOf((_value, done) => done());
    await expect(run(fromValues([1, 2]), highland(transform), sink)).rejects.toMatchObject({
      code: "STAGE_FAILED",
      stage: "highland",
      cause: MINE,
    });
  });
});
