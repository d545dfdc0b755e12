import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { IoError, runConfig, UsageError } from "../../../src/index.js";
import { readDocument } from "../../../src/pipelines/config/document.js";
import { checkDocument } from "../../../src/pipelines/tooling/check.js";
import { folderWith, millrace } from "../../support/command.js";
import { scaled } from "../../support/effort.js";
import { randomIntegers } from "../../support/random.js";

/** Each is empty, so that whatever a run refuses, it refuses without data. */
const FILES = ["a.csv", "b.csv", "a.ndjson", "a.json", "a.txt", "a.fa", "a.fq", "a.csv.gz", "other.csv"];
const INPUTS = [
  ...FILES,
  "a.csv",
  "a.csv",
  "a.ndjson",
  "a.ndjson",
  "a.fq",
  ["a.csv", "b.csv"],
  ["a.csv", "b.csv"],
  ["a.csv", "a.json"],
  "http://127.0.0.1:9/a.csv",
];
const STAGES = [
  ...[
    "count",
    "convert",
    "describe",
    "unique",
    "sort",
    "seq-stats",
    "tokenize",
    "format-csv",
    "format-json",
    "parse-csv",
    "lines",
    "flatten",
  ],
  ...[
    { filter: "r.a > 1" },
    { filter: "params.nope > 1" },
    { map: "Nmber(r.a)" },
    { pick: "a" },
    { head: 3 },
    { tail: 3 },
    { sort: { by: "a" } },
  ],
  ...[
    { group: "a" },
    { group: { by: "a", late: "1s" } },
    { summarise: { window: "1s", time: "a" } },
    { sample: { fraction: 0.5 } },
    { sample: {} },
  ],
  ...[
    { grep: "(" },
    { extract: "no groups" },
    { template: "{a}" },
    { batch: 2 },
    { trim: {} },
    { assert: "r.a" },
    { exec: "cat" },
  ],
  ...[
    { validate: { type: "object" } },
    { validate: { type: "thing" } },
    { validate: "other.csv" },
    { throttle: "1000/s" },
    { "map-async": "r" },
  ],
  ...[
    { join: { file: "other.csv", on: "a" } },
    { join: { file: "other.csv", on: "a", "other-on": "a,b" } },
    { pair: "a.fq" },
    { highland: "r" },
  ],
];
const OUTPUTS = [
  ...[
    "o.csv",
    "o.csv",
    "o.ndjson",
    "o.txt",
    "o.csv.gz",
    "o.csv.zst",
    "o.parquet",
    "o.xlsx",
    "o.md",
    "a.csv",
    "/dev/null",
    "out/",
    ["o.csv", "./o.csv"],
  ],
  ...[
    { "to-files": "d/{a}.csv" },
    { "to-files": "d/{#}.csv" },
    { "to-files": "d/{a}.csv.zst" },
    { index: "idx" },
    { "to-mates": { first: "1.fq", second: "1.fq" } },
  ],
  ...[
    { "to-tape": "t.aws" },
    { "to-tape": { path: "t.aws", append: true, force: true } },
    { "to-tape": { path: "t.bin", labels: "ibm" } },
  ],
  ...[
    { "to-tape": { path: "t.aws", "record-format": "FB" } },
    { "to-tape": { path: "t.tar.gz", "volume-size": "1m" } },
    "gs://bucket/o.csv",
  ],
  ...[
    { "to-tape": { path: "t.aws", labels: "ibm", name: "née" } },
    { "to-tape": { path: "t.aws", "per-file": true } },
    { "to-tape": { path: "t.aws", "per-file": true, labels: "ibm", name: "X" } },
    { "to-tape": { path: "t{n}.aws", "per-file": true, "volume-size": "1m" } },
  ],
];
const SETTINGS = {
  checkpoint: ["saved", "saved", "saved"],
  follow: [true, true],
  rejects: ["bad.ndjson", "a.csv", "o.csv", "bad.ndjson.zst"],
  "on-error": ["fail", "skip"],
  "max-rejects": [1, "1%"],
  report: ["r.json", "o.csv", "a.csv"],
  level: [0, 15],
  encoding: ["utf-16le", "latin1"],
  "line-ending": ["cr"],
  from: ["csv", "json", "table"],
  to: ["csv", "parquet"],
};

function generate(random) {
  const one = (list) => list[random(list.length)];
  const chain = (depth) =>
    Array.from({ length: one([0, 1, 1, 2]) }, () => (depth > 0 && random(5) === 0 ? nesting(depth - 1) : one(STAGES)));
  const nesting = (depth) =>
    one([
      () => ({ tee: [{ stages: chain(depth), output: one(OUTPUTS) }] }),
      () => ({ route: [{ when: one(["r.a", "Nmber(r.a)"]), stages: chain(depth), output: one(OUTPUTS) }] }),
      () => ({ attempt: { stages: [one(STAGES)], catch: chain(depth) } }),
    ])();
  const settings = Object.entries(SETTINGS).filter(([, values]) => random(100) < 6 * values.length);
  const config = {
    input: one(INPUTS),
    stages: chain(2),
    output: one(OUTPUTS),
    ...Object.fromEntries(settings.map(([key, values]) => [key, one(values)])),
  };
  // A run that is not refused would try to download it.
  return String(config.input).startsWith("http") ? { ...config, checkpoint: "saved" } : config;
}

/** A run may stop for an empty input, or an output that is a folder, before it starts a stage that it would refuse. */
const UNKNOWN = "UNKNOWN";

/** The code with which a run is refused, if it is. One that follows its input is told to finish once it has started. */
async function refusalOf(path, follows) {
  try {
    await runConfig(path, { onNote() {}, signal: follows ? AbortSignal.abort() : undefined });
  } catch (error) {
    if (error.code === "EMPTY_FILE" || error.name === "AbortError") return UNKNOWN;
    if (error instanceof UsageError) return error.code;
    if (error instanceof IoError && error.file?.endsWith("out/")) return UNKNOWN;
  }
  return undefined;
}

function write(cwd, config) {
  mkdirSync(cwd);
  for (const name of FILES) writeFileSync(join(cwd, name), "");
  writeFileSync(join(cwd, "p.yaml"), JSON.stringify(config));
  return join(cwd, "p.yaml");
}

test("check refuses exactly the generated pipelines that run refuses, for the same reason", async () => {
  const random = randomIntegers(22);
  const folder = folderWith();
  const disagreements = [];
  const codes = new Set();
  for (let index = 0; index < scaled(4000); index++) {
    const config = generate(random);
    const path = write(join(folder, String(index)), config);
    const { problems } = await checkDocument(readDocument(path), {});
    const refused = await refusalOf(path, config.follow);
    if (refused === UNKNOWN) continue;
    codes.add(refused);
    const agrees = refused === undefined ? problems.length === 0 : problems.some(({ code }) => code === refused);
    if (!agrees) disagreements.push(JSON.stringify({ run: refused, check: problems[0]?.reason, config }));
  }
  expect(disagreements.slice(0, 20)).toEqual([]);
  expect([...codes]).toEqual(
    expect.arrayContaining([
      undefined,
      "CANNOT_RESUME",
      "CANNOT_FOLLOW",
      "SAME_OUTPUT",
      "NO_PARTS",
      "BAD_OPTION",
      "MISMATCH",
    ]),
  );
});

test("the three commands exit alike", () => {
  const random = randomIntegers(23);
  const folder = folderWith();
  const sorting = { input: "a.csv", stages: ["sort"], output: "o.csv", checkpoint: "saved" };
  const configs = [sorting, ...Array.from({ length: scaled(40) }, () => ({ ...generate(random), follow: false }))];
  for (const [index, config] of configs.entries()) {
    const path = write(join(folder, String(index)), config);
    const [checked, explained, ran] = ["check", "explain", "run"].map(
      (command) => millrace([command, path]).status === 2,
    );
    expect({ config, checked, explained }).toEqual({ config, checked: ran, explained: ran });
  }
});

test.each([
  { input: "a.fq", stages: [{ pair: "a.fq" }], output: "o.fq" },
  { input: "a.txt", output: { "to-tape": { path: "t.aws", labels: "ibm", name: "née" } } },
  { input: ["a.csv", "b.csv"], output: { "to-tape": { path: "t{n}.aws", "per-file": true, "volume-size": "1m" } } },
])("check refuses what run refuses: %j", async (config) => {
  const path = write(join(folderWith(), "job"), config);
  const { problems } = await checkDocument(readDocument(path), {});
  expect(problems.map(({ code }) => code)).toEqual([await refusalOf(path)]);
});

test("check gives the warnings about its flags, and counts warnings", () => {
  const path = write(join(folderWith(), "job"), { input: "a.txt", stages: [{ filter: "1 < r < 3" }] });
  const repeating = [path, "--threads", "1", "--threads", "2"];
  expect(millrace(["check", ...repeating]).stderr).toMatch(/--threads.*no problems, 2 warnings\n$/s);
  const strict = [...repeating, "--fail-on-warning", "--allow", "SUSPECT_EXPRESSION"];
  expect(millrace(["check", ...strict])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("REPEATED_OPTION"),
  });
});

test("a run with --per-file is not told to convert its input in order to be sharded", () => {
  const output = { "to-tape": { path: "t.tar", "per-file": true } };
  const path = write(join(folderWith(), "job"), { input: ["a.csv", "b.csv"], stages: [{ pick: "a" }], output });
  expect(millrace(["run", path, "--shard", "1/2", "--parts", `${path}.parts`]).stderr).toContain(
    "leave out --per-file",
  );
});
