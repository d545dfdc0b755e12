import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, group, parseNdjson, records, summarise } from "../../../src/index.js";
import { heap } from "../../../src/kernels/instance.js";
import { collect } from "../../support/processes.js";
import { check } from "../../support/properties.js";

const iso = (seconds) => new Date(seconds * 1000).toISOString();
const windowed = (values, options) =>
  collect(records(fromValues(values), summarise({ window: "1m", time: "t", ...options })));

/** One record at a time, with every window kept to the end. */
function expected(events, length, late) {
  const groups = new Map();
  let latest = Number.NEGATIVE_INFINITY;
  for (const { t, k, n } of events) {
    const start = Math.floor(t / length) * length;
    if (start + length + late <= latest) continue;
    latest = Math.max(latest, t);
    const { count = 0, n_sum = 0 } = groups.get(`${start} ${k}`) ?? {};
    groups.set(`${start} ${k}`, { window: iso(start), k, count: count + 1, n_sum: n_sum + n });
  }
  return [...groups.values()].sort((a, b) => Date.parse(a.window) - Date.parse(b.window));
}

test.each([
  [20250102, 1],
  ["20250102103000", 1],
  [2025010210, 0],
])("the time %j gets %i notes that it looks like a date", async (t, count) => {
  const notes = [];
  await collect(
    records(fromValues([{ t }]), summarise({ window: "1d", time: "t" }), { onNote: (note) => notes.push(note) }),
  );
  expect(notes).toEqual(Array(count).fill(expect.stringContaining("looks like a date")));
});

test("windows agree with a plain loop, for records out of order", async () => {
  const step = fc.record({ gap: fc.integer({ min: -15, max: 25 }), k: fc.constantFrom("a", "b"), n: fc.nat(9) });
  const steps = fc.array(step, { maxLength: 60, size: "max" });
  await check(
    fc.asyncProperty(steps, fc.constantFrom(1, 7, 60), fc.constantFrom(0, 5, 30), async (given, length, late) => {
      let t = 0;
      const events = given.map(({ gap, k, n }) => {
        t += gap;
        return { t, k, n };
      });
      const text = events.map((event) => `${JSON.stringify({ ...event, t: iso(event.t) })}\n`).join("");
      const stage = () => group("k", { sum: "n", window: `${length}s`, time: "t", late: `${late}s` });
      for (const source of [[fromValues(events)], [fromValues([Buffer.from(text)]), parseNdjson()]]) {
        const results = await collect(records(...source, stage(), { onError: "skip", onNote() {} }));
        expect(results).toEqual(expected(events, length, late));
      }
    }),
    { numRuns: 30 },
  );
});

test("a window gives its records as soon as a later record closes it", async () => {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  async function* live() {
    yield* [{ t: 1 }, { t: 60 }];
    await released;
  }
  const results = records(fromValues(live()), summarise({ window: "1m", time: "t" }));
  expect((await results.next()).value).toEqual({ window: iso(0), count: 1 });
  release();
  expect(await collect(results)).toEqual([{ window: iso(60), count: 1 }]);
});

test("times may be ISO 8601, dates, or counts in any unit", async () => {
  const seconds = Date.UTC(2026, 0, 31, 23, 59, 30) / 1000;
  const texts = ["2026-01-31T23:59:30Z", "2026-01-31 23:59:30,5", "2026-02-01T01:29+0130", String(seconds)];
  const times = [
    ...texts,
    new Date(seconds * 1000),
    seconds,
    seconds * 1e3,
    seconds * 1e6,
    BigInt(seconds) * 10n ** 9n,
  ];
  expect(await windowed(times.map((t) => ({ t })))).toEqual([{ window: iso(seconds - 30), count: times.length }]);
});

test.each([
  ["TOO_LATE", { t: 59 }],
  ["NOT_A_TIME", { t: "2026-02-30T00:00:00Z" }],
  ["NOT_A_TIME", { t: "" }],
  ["NOT_A_TIME", { t: null }],
  ["MISSING_FIELD", {}],
])("%s: %j is a bad record", async (code, record) => {
  await expect(windowed([{ t: 60 }, record])).rejects.toMatchObject({ code, record: 2 });
});

test.each([{ window: undefined }, { time: undefined, late: "1s" }])("%j is refused", async (options) => {
  await expect(async () => windowed([], options)).rejects.toMatchObject({ code: "BAD_OPTION" });
});

test("memory does not grow with the number of closed windows", async () => {
  const sizeAfter = async (length) => {
    // In small batches, because working memory is freed only after each batch.
    const chunks = Array.from({ length }, (_, t) => Buffer.from(`{"t":${t},"n":${t}}\n`));
    const stage = summarise({ window: "1s", time: "t", median: "n", distinct: "n" });
    expect(await collect(records(Readable.from(chunks), parseNdjson(), stage))).toHaveLength(length);
    return heap.bytes.length;
  };
  const few = await sizeAfter(100);
  expect((await sizeAfter(1000)) - few).toBeLessThan(4 * 2 ** 20);
});
