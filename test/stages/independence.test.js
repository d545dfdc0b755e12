import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  count,
  defineStage,
  filter,
  flatMap,
  formatCsv,
  fromFile,
  fromValues,
  map,
  parseCsv,
  parseJson,
  parseNdjson,
  parseTsv,
  pick,
  pipeline,
  sort,
  tee,
  toFile,
  unique,
} from "../../src/index.ts";
import { chunked, collect, firstDifference, MIB, written } from "../support/chunks.js";
import { folderWith } from "../support/command.js";
import { inParts, inWorker, parsed, resultOf } from "./conformance/runs.js";

// Cases in which the result once depended on how a pipeline ran.

describe.each([
  ["CSV", parseCsv, "k,n\na,10\nb,9\n"],
  ["TSV", parseTsv, "k\tn\na\t10\nb\t9\n"],
])("rows of %s", (_, reader, text) => {
  test("sort uses the first column that pick gives", async () => {
    const stages = [reader(), pick("n,k"), sort({ ordering: "numeric" }), formatCsv()];
    expect(await written([chunked(text), ...stages])).toBe("n,k\n9,b\n10,a\n");
  });
});

/** The results of a command on one thread, in parts, and in a worker. */
async function everyWay(text, words) {
  const file = join(folderWith({ "in.ndjson": text }), "in.ndjson");
  const { stages, settings } = parsed(words);
  const job = { file, stages, settings: { ...settings, partSize: 32 } };
  const one = await resultOf(job);
  for (const feeder of [inParts, inWorker]) expect(await resultOf(job, { feeders: [feeder] })).toStrictEqual(one);
  return one;
}

const NUMBERS = Array.from({ length: 60 }, (_, at) => `${at}\n`).join("");

test.each([
  ["a class with toJSON", "new URL('file:///' + (r % 2))"],
  ["a class without", "new (class { odd = r % 2; })()"],
  ["dates", "new Date(r % 2)"],
])("group by instances of %s gives the same on any thread", async (_, key) => {
  const { output } = await everyWay(NUMBERS, ["map", `({ k: ${key} })`, "then", "group", "k", "--to", "ndjson"]);
  expect(output.filter(Boolean).map((line) => JSON.parse(line).count)).toEqual([30, 30]);
});

test.each([
  ["CSV", () => [chunked("a\nx\n"), parseCsv()]],
  ["TSV", () => [chunked("a\nx\n"), parseTsv()]],
  ["NDJSON", () => [chunked('{"a":"x"}\n'), parseNdjson()]],
  ["picked columns", () => [chunked("a,b\nx,y\n"), parseCsv(), pick("a")]],
  ["values", () => [fromValues([{ a: "x" }])]],
])("a branch of tee that changes records of %s changes no other output", async (_, start) => {
  const folder = folderWith();
  const branch = (name, change) => ({ stages: [map(change)], output: toFile(join(folder, name)) });
  const branches = [branch("changed.csv", (r) => Object.assign(r, { a: "changed" })), branch("same.csv", (r) => r)];
  expect(await collect(...start(), tee(branches))).toEqual([{ a: "x" }]);
  expect(readFileSync(join(folder, "changed.csv"), "utf8")).toBe("a\nchanged\n");
  expect(readFileSync(join(folder, "same.csv"), "utf8")).toBe("a\nx\n");
});

describe("a record for which flat-map throws after giving values", () => {
  const failing = (count) =>
    `(function* () { if (r !== 40) return yield r; for (let i = 0; i < ${count}; i++) yield -1; throw new Error("late"); })()`;

  test("gives none of them when it is skipped", async () => {
    const { output, rejected } = await everyWay(NUMBERS, ["flat-map", failing(3000), "--on-error", "skip"]);
    expect(output).toEqual([...Array(60).keys()].toSpliced(40, 1));
    expect(rejected).toHaveLength(1);
  });

  test("stops the run if some were passed on already", async () => {
    const running = collect(fromValues([40]), flatMap(failing(200_000)), { onError: "skip" });
    await expect(running).rejects.toThrow("cannot be skipped");
    const { error } = await everyWay(NUMBERS, ["flat-map", failing(200_000), "then", "count", "--on-error", "skip"]);
    expect(error).toContain("line 41");
  });
});

test("the buffers that a stage takes from its batches stay valid", async () => {
  const kept = [];
  const keep = defineStage({
    name: "keep",
    summary: "Keep every buffer",
    takes: "bytes",
    gives: "bytes",
    scales: "ordered",
    start: () => ({ push: (batch) => void kept.push(...batch.values()) }),
  });
  const text = Array.from({ length: (3 * MIB) / 64 }, (_, at) => `${String(at).padEnd(63, ".")}\n`).join("");
  const file = join(folderWith({ "in.txt": text }), "in.txt");
  // The first run keeps the file reader's buffers, and the second a writer's.
  for (const before of [[], [filter("true")]]) {
    await pipeline(fromFile(file), ...before, keep(), toFile(`${file}.out`));
    expect(kept.length).toBeGreaterThan(2);
    expect(firstDifference(Buffer.concat(kept.splice(0)).toString(), text)).toBe(-1);
  }
});

describe("with exactNumbers, decimals that differ in the 20th digit", () => {
  const [one, other] = ["0.12345678901234567891", "0.12345678901234567892"];
  const objects = [one, other, `${one}0`].map((number) => `{"n":${number}}`);

  test.each([
    ["NDJSON", parseNdjson, objects.join("\n")],
    ["JSON", parseJson, `[${objects}]`],
  ])("are distinct for unique in %s", async (_, reader, text) => {
    for (const options of [{}, { by: "n" }, { adjacent: true }]) {
      const output = await written([chunked(text), reader(), unique(options)], { exactNumbers: true });
      const expected = options.adjacent ? [one, other, `${one}0`] : [one, other];
      expect(output.match(/0\.\d+/g), JSON.stringify(options)).toEqual(expected);
    }
  });

  test("are refused, not merged, in a column typed as numbers", async () => {
    const source = chunked(`n\n${one}\n${other}\n`);
    const running = collect(source, parseCsv(), unique({ by: "n" }), count(), {
      exactNumbers: true,
      types: "n:number",
    });
    await expect(running).rejects.toMatchObject({ code: "INEXACT_NUMBER" });
  });
});

test.each(
  [[1, true, null, 2n ** 60n, "1"], [1, "a"], [1, null], [true, null], [true, 1], [2n ** 60n]].map((values) => [
    values,
  ]),
)("the values %o that map sets in a table's rows keep their types through sort", async (values) => {
  const source = chunked(`at,b\n${values.map((_, at) => `${at},x\n`).join("")}`);
  const stages = [parseCsv(), map("({ ...r, b: params.values[r.at] })"), sort({ by: "at" })];
  const rows = await collect(source, ...stages, { params: { values } });
  expect(rows.map(({ b }) => b)).toEqual(values);
});
