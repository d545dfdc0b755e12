import { execFileSync, spawn } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { filter, fromFile, lines, pipeline } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { manyTurns } from "../../support/ends.js";
import { eventually, numberedLines, shell, started } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { untilWorker } from "../../support/workers.js";
import { events, FORMATS, fileOf, repeated } from "./inputs.js";
import { configIn, observeRun, sameOnThreads, table } from "./runs.js";

const SKIPPING = { rejects: "out-rejects.ndjson" };
const STAGES = { txt: [{ grep: "a" }], ndjson: [{ pick: "id" }], fa: ["reverse-complement"], fq: ["seq-stats"] };
const onThreads = (mark) => ["filter", untilWorker(mark), "--threads", "3", "--part-size", "512"];

/** Makes a named pipe, and returns a function that starts copying `source` into it. */
function pipeFrom(folder, name) {
  execFileSync("mkfifo", [join(folder, name)]);
  return () => {
    const child = spawn("sh", ["-c", `exec cat source > ${name}`], { cwd: folder, stdio: "ignore" });
    onTestFinished(() => void child.kill());
  };
}

test.for(sampled(Object.keys(FORMATS)))(
  "gzip of .%s gives the output, rejects, counts and first error of one thread",
  async (suffix) => {
    for (const skipping of [{}, SKIPPING]) {
      const property = fc.asyncProperty(
        fileOf(FORMATS[suffix], true),
        fc.integer({ min: 100, max: 250 }),
        async (bytes, partSize) => {
          const input = `in.${suffix}.gz`;
          const config = { input, output: "out.txt", stages: STAGES[suffix], partSize, ...skipping };
          await sameOnThreads(folderWith({ [input]: gzipSync(bytes) }), config);
        },
      );
      await check(property, { numRuns: 1, endOnFailure: true });
    }
  },
);

test.for(
  sampled([
    ["as text", {}],
    [
      "with inferred types",
      { types: "auto", output: "out.json", rows: 14_000, partSize: 8192, skipsGate: "r.id < 11000", ...SKIPPING },
    ],
    ["with a bad row", { spoil: "1,2,3,4\n" }],
    ["with a stray quote that is skipped", { spoil: '1,2,"x\n1,2,3\n', ...SKIPPING }],
  ]),
)("a table from a named pipe is read as on one thread: %s", async ([, { rows = 1500, spoil = "", ...settings }]) => {
  const folder = folderWith({ source: table(rows).replace("\n1400,", `\n${spoil}1400,`) });
  const config = { input: "in.csv", output: "out.csv", stages: [{ pick: "text,price" }], ...settings };
  const { code, notes } = await sameOnThreads(folder, config, pipeFrom(folder, "in.csv"));
  if (!code) expect(notes.join()).toMatch(/totals.*empty cells/);
});

test("a table's notes and footer do not depend on where its last part begins", async () => {
  const text = `id,text\n${repeated(400, (id) => `${id},a\n`)},\nTotal,1\n`;
  const folder = folderWith({ "in.csv.gz": gzipSync(text, { level: 0 }), "in.csv": text });
  for (const input of ["in.csv.gz", "in.csv"]) {
    for (const reader of ["parse-csv", { "parse-csv": { "skip-footer": 2 } }]) {
      const config = configIn(folder, { input, output: "out.csv", stages: [reader] });
      const expected = await observeRun(folder, config);
      for (let partSize = 60; partSize < 66; partSize++)
        expect(await observeRun(folder, config, { partSize, checkpoint: join(folder, "saved") })).toEqual(expected);
    }
  }
});

test.for(
  sampled([
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le"), {}],
    ["CR line endings", (text) => text.replaceAll("\n", "\r"), { lineEnding: "cr" }],
  ]),
)("a file in %s, with records longer than a part, is shared among threads", async ([, encode, settings]) => {
  const text = repeated(3000, (n) => `${n} ${"é😀".repeat(n % 100 ? 20 : 900)}\n`);
  const { files } = await sameOnThreads(folderWith({ in: encode(text) }), {
    input: "in",
    output: "out.txt",
    stages: [],
    partSize: 2000,
    ...settings,
  });
  expect(Buffer.from(files["out.txt"], "latin1").toString() === text).toBe(true);
});

test.for(
  sampled([
    ["is reported", "", [], "TRUNCATED"],
    ["comes after a bad record just before it", "{bad\n", [], "BAD_JSON"],
    ["is never met if head has had enough", "", [{ head: 4000 }], undefined],
  ]),
)("the truncation of gzip %s", async ([, last, stages, code]) => {
  const members = [gzipSync(events(500)), gzipSync(events(3500) + last).subarray(0, -4)];
  const folder = folderWith({ source: Buffer.concat(members) });
  const mark = join(folder, "mark");
  const config = configIn(folder, {
    input: "in.ndjson.gz",
    partSize: 4096,
    stages: [{ filter: untilWorker(mark) }, ...stages],
  });
  pipeFrom(folder, "in.ndjson.gz")();
  const result = await observeRun(folder, config, { threads: 3 });
  expect(result.code).toBe(code);
});

test.for(
  sampled([
    ["a pipe whose format is recognised from its first bytes", "cat in |", ""],
    ["a redirected file", "", "< in"],
    ["zstd on a pipe", "cat in.zst |", ""],
  ]),
)("stdin is shared among threads: %s", ([, before, after]) => {
  const cwd = folderWith({ in: events(20_000), gate: `${untilWorker("mark")} && r.id % 2` });
  if (before.includes("zst")) millrace(["lines", "in", "-o", "in.zst"], { cwd });
  const { stdout, stderr } = shell(
    `${before} millrace filter "$(cat gate)" then pick id --threads 3 --part-size 4k ${after}`,
    cwd,
  );
  expect({ stderr, ranOnWorker: existsSync(join(cwd, "mark")) }).toEqual({ stderr: "", ranOnWorker: true });
  expect(stdout === repeated(10_000, (n) => `{"id":${2 * n - 1}}\n`)).toBe(true);
});

test("while the producer is idle, all that it wrote is output, and head ends the run", async () => {
  const cwd = folderWith();
  const { child, ended } = started([...onThreads("mark"), "then", "head", "3002"], cwd);
  let output = "";
  child.stdout.on("data", (bytes) => {
    output += bytes;
  });
  let written = "";
  for (const burst of [numberedLines(100), numberedLines(2900), "one more\n"]) {
    child.stdin.write(burst);
    written += burst;
    await eventually(() => expect(output === written).toBe(true));
  }
  child.stdin.write("the last\nunwanted\n");
  expect(await ended).toEqual([0, null]);
  expect(output === `${written}the last\n`).toBe(true);
  expect(existsSync(join(cwd, "mark"))).toBe(true);
});

test("behind a stalled output the pipe is not read on, and an abort ends the run", async () => {
  const folder = folderWith();
  const [mark, input] = ["mark", "in.txt"].map((name) => join(folder, name));
  writeFileSync(join(folder, "source"), `${"x".repeat(99)}\n`.repeat(200_000));
  execFileSync("mkfifo", [input]);
  const producer = spawn("sh", ["-c", "exec cat source > in.txt"], { cwd: folder, stdio: "ignore" });
  onTestFinished(() => void producer.kill());
  let isStalled = false;
  const write = (_chunk, _encoding, done) => {
    isStalled = existsSync(mark);
    if (!isStalled) done();
  };
  const controller = new AbortController();
  const settings = { threads: 3, partSize: 4096, signal: controller.signal };
  const running = pipeline(fromFile(input), lines(), filter(untilWorker(mark)), new Writable({ write }), settings);
  await eventually(() => expect(isStalled).toBe(true));
  for (let round = 0; round < 20; round++) await manyTurns();
  expect(producer.exitCode).toBe(null);
  controller.abort(new Error("enough"));
  await expect(running).rejects.toThrow("enough");
});
