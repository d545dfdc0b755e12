import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, group, parseCsv, parseJson, parseNdjson, parseTsv, summarise } from "../../../src/index.js";
import { chunked, collect, firstDifference } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { randomIntegers } from "../../support/random.js";

const MEASURES = {
  sum: "n",
  min: "n",
  max: "n",
  mean: "n",
  median: "n",
  quantile: ["n:0.25", "n:1"],
  stddev: "n",
  distinct: "s",
  first: "s",
  last: "s",
};

/** The numbers are small multiples of a quarter, so plain arithmetic on them is exact. */
function measured(rows) {
  const filled = (field) => rows.map((row) => row[field]).filter((value) => (value ?? "") !== "");
  const numbers = filled("n").map(Number);
  const sorted = numbers.toSorted((a, b) => a - b);
  const { length } = numbers;
  const sum = numbers.reduce((total, value) => total + value, 0);
  const squares = numbers.reduce((total, value) => total + value * value, 0);
  const quantile = (fraction) => {
    const at = (length - 1) * fraction;
    return length ? sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1) : null;
  };
  return {
    count: rows.length,
    n_sum: sum,
    n_min: sorted[0] ?? null,
    n_max: sorted.at(-1) ?? null,
    n_mean: length ? sum / length : null,
    n_median: quantile(0.5),
    n_p25: quantile(0.25),
    n_p100: quantile(1),
    n_stddev: length > 1 ? Math.sqrt((length * squares - sum * sum) / length / (length - 1)) : null,
    s_distinct: new Set(filled("s").map((value) => JSON.stringify(value))).size,
    s_first: filled("s")[0] ?? null,
    s_last: filled("s").at(-1) ?? null,
  };
}

function grouped(rows) {
  const groups = new Map();
  for (const row of rows) {
    const key = JSON.stringify([row.a, row.b]);
    (groups.get(key) ?? groups.set(key, []).get(key)).push(row);
  }
  return Array.from(groups.values(), (same) => ({ a: same[0].a, b: same[0].b, ...measured(same) }));
}

const text = fc.string({ unit: fc.constantFrom("a", "\x01", "\x02", "0:", "é", '"', ","), maxLength: 2 });
const value = fc.oneof(
  text,
  fc.constantFrom(1, "1", 1.5, true, null, "null", "\0", "a\0", "\ud800", "\ud801", [1], { k: 1 }),
);
const number = fc.integer({ min: -40, max: 40 }).map((quarters) => quarters / 4);
const values = fc.record({ a: value, b: fc.constantFrom("", "a", 1), n: fc.option(number), s: value });
const cells = fc.record({
  a: text,
  b: fc.constantFrom("", "a"),
  n: fc.option(number.map(String), { nil: "" }),
  s: text,
});
const table = (rows, separator, cell) =>
  ["a", "b", "n", "s"].join(separator) +
  rows.map((row) => `\n${Object.values(row).map(cell).join(separator)}`).join("");
const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
const SIZES = [300];

test.each([
  ["values", values, (rows) => [fromValues(rows)]],
  ["NDJSON", values, (rows) => [chunked(ndjson(rows), SIZES), parseNdjson()]],
  ["JSON", values, (rows) => [chunked(JSON.stringify(rows, null, 1), SIZES), parseJson()]],
  [
    "CSV",
    cells,
    (rows) => [
      chunked(
        table(rows, ",", (cell) => `"${cell.replaceAll('"', '""')}"`),
        SIZES,
      ),
      parseCsv(),
    ],
  ],
  [
    "TSV",
    cells,
    (rows) => [
      chunked(
        table(rows, "\t", (cell) => cell),
        SIZES,
      ),
      parseTsv(),
    ],
  ],
])("every measure of %s is that of plain JavaScript, whether or not the groups spill", (_, row, read) =>
  check(
    fc.asyncProperty(
      fc.array(row, { maxLength: 80, size: "max" }),
      fc.constantFrom(200, 2 ** 28),
      async (rows, memory) => {
        expect(await collect(...read(rows), group("a,b", MEASURES), { memory })).toEqual(grouped(rows));
        expect(await collect(...read(rows), summarise(MEASURES), { memory })).toEqual([measured(rows)]);
      },
    ),
    { numRuns: 15 },
  ),
);

test("a sum is the exact sum, rounded once", () => {
  const SCALE = 2 ** 80;
  const double = fc
    .tuple(fc.integer(), fc.integer({ min: -80, max: 200 }))
    .map(([digits, power]) => digits * 2 ** power);
  return check(
    fc.asyncProperty(fc.array(double, { maxLength: 30 }), fc.constantFrom(200, 2 ** 28), async (given, memory) => {
      const numbers = [0.5, ...given, ...given.slice(3).map((n) => -n)];
      const exact = numbers.reduce((sum, n) => sum + BigInt(n * SCALE), 0n);
      const input = chunked(
        ndjson(numbers.map((n) => ({ n }))).replace(/\d{16,}(?=\})/g, (digits) => `${digits}e0`),
        [60],
      );
      const [{ n_sum }] = await collect(input, parseNdjson(), summarise({ sum: "n" }), { memory });
      expect(n_sum).toBe(Number(exact) / SCALE);
    }),
    { numRuns: 30 },
  );
});

test.each([200, 2 ** 28])("integers beyond 2^53 keep every digit, with a memory of %d", async (memory) => {
  const input = chunked('{"n":9007199254740993}\n{"n":9007199254740995}\n{"n":9007199254740997}\n', [23]);
  expect(await collect(input, parseNdjson(), summarise({ sum: "n", max: "n", stddev: "n" }), { memory })).toEqual([
    { count: 3, n_sum: 27021597764222985n, n_max: 9007199254740997n, n_stddev: 2 },
  ]);
});

test("the standard deviation does not suffer from a large mean", async () => {
  const rows = [1, 2, 3].map((n) => ({ n: 1e15 + n / 2 }));
  expect(await collect(fromValues(rows), summarise({ stddev: "n" }))).toEqual([{ count: 3, n_stddev: 0.5 }]);
});

test("keys named value and count are both kept", async () => {
  const rows = [{ value: "x", count: 7 }];
  expect(await collect(fromValues(rows), group("value,count"))).toEqual([{ value: "x", value_2: 7, count: 1 }]);
});

test("a column whose name has a comma wins over a list of keys", async () => {
  expect(await collect(chunked('a,b,"a,b"\n1,2,3\n'), parseCsv(), group("a,b"))).toEqual([{ "a,b": "3", count: 1 }]);
});

test("long first values count towards the memory, so that they are spilled", () => {
  const rows = Array.from({ length: 200 }, (_, k) => ({ k, s: "x".repeat(50_000) }));
  const cwd = folderWith({ "in.ndjson": ndjson(rows) });
  const env = { ...process.env, TMPDIR: join(cwd, "missing") };
  const { stderr } = millrace(["group", "k", "--first", "s", "in.ndjson", "--memory", "8MB"], { cwd, env });
  expect(stderr).toContain("temporary data");
});

test.each([
  ["ndjson", "256MB"],
  ["csv", "1MB"],
])("many groups of %s are the same on threads, with a memory of %s", (format, memory) => {
  const random = randomIntegers(7);
  const rows = Array.from({ length: 40_000 }, () => ({
    a: `k${random(9000)}`,
    b: "xy"[random(2)],
    n: String(random(400) / 4),
    s: `s${random(3)}`,
  }));
  const cwd = folderWith({ [`in.${format}`]: format === "csv" ? table(rows, ",", (cell) => cell) : ndjson(rows) });
  const flags = Object.entries(MEASURES).flatMap(([name, fields]) =>
    [fields].flat().flatMap((field) => [`--${name}`, field]),
  );
  const settings = ["--threads", "3", "--part-size", "200KB", "--memory", memory];
  const { stdout, stderr } = millrace(["group", "a,b", ...flags, `in.${format}`, ...settings], { cwd });
  expect(stderr).toBe("");
  expect(firstDifference(stdout, ndjson(grouped(rows)))).toBe(-1);
});
