import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { filter, fromFile, lines, map, parseNdjson, pipeline } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { keeper, manyTurns } from "../../support/ends.js";
import { lacks } from "../../support/outside.js";
import { eventually } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { untilWorker } from "../../support/workers.js";
import { events, FORMATS, fileOf, repeated } from "./inputs.js";

/** Runs a command on three threads and on one, and expects the same of both. It gives that result. */
function sameOnThreads(cwd, words, { partSize = "512", outputs = [], uncounted } = {}) {
  const run = (threads) => {
    const gate = words[0] === "run" ? [] : ["filter", untilWorker("mark"), "then"];
    const flags = [...(uncounted ? [] : ["--stats"]), "--threads", threads, "--part-size", partSize];
    const { status, bytes, stderr } = millrace([...gate, ...words, ...flags], { cwd });
    const files = outputs.map((name) => existsSync(join(cwd, name)) && readFileSync(join(cwd, name), "latin1"));
    return { status, stderr: stderr.replace(/done in .*/, ""), stdout: bytes.toString("latin1"), files };
  };
  rmSync(join(cwd, "mark"), { force: true });
  const shared = run("3");
  expect(existsSync(join(cwd, "mark")), `no worker ran: ${shared.stderr}`).toBe(true);
  expect(shared).toEqual(run("1"));
  return shared;
}

const CHAINS = {
  txt: [["grep", "a"], ["map", "r.toUpperCase()"], ["count"]],
  ndjson: [
    ["pick", "id"],
    ["map", "r.text.length"],
    ["filter", "r.id % 3"],
  ],
  fa: [["reverse-complement"], ["seq-stats"], ["template", "{id} {sequence}"]],
  fq: [["filter", "r.sequence.length > 4"], ["seq-stats"], ["map", "r.quality"]],
};

for (const [suffix, format] of Object.entries(FORMATS)) {
  const same = (numRuns, flags, expectation) => {
    const cases = [fileOf(format, true), fc.constantFrom(...CHAINS[suffix]), fc.integer({ min: 100, max: 700 })];
    const property = fc.property(...cases, (bytes, chain, size) => {
      const cwd = folderWith({ [`in.${suffix}`]: bytes });
      const options = { partSize: String(size), outputs: ["rejects.ndjson"] };
      expectation(sameOnThreads(cwd, [...chain, `in.${suffix}`, ...flags], options));
    });
    check(property, { numRuns, endOnFailure: true });
  };

  test(`.${suffix}: threads give the same output, rejects and counts`, () => {
    same(2, ["--rejects", "rejects.ndjson"], ({ status }) => expect(status).toBe(0));
  });
}

test("FASTQ boundaries that prove false change nothing", () => {
  const [bytes] = fc.sample(fileOf(FORMATS.fq, false), { seed: 1, numRuns: 1 });
  const { status } = sameOnThreads(folderWith({ "in.fq": bytes }), ["map", "r.quality", "in.fq"], { partSize: "100" });
  expect(status).toBe(0);
});

test.for(sampled([["seq-stats"], ["reverse-complement"], ["tail", "3"]]))(
  "FASTA records larger than a part and than the window: %s",
  (chain) => {
    const long = (lines) => `>long\n${`${"ACGTTGCAAC".repeat(6)}\n`.repeat(lines)}`;
    const short = repeated(1000, FORMATS.fa.plain);
    const cwd = folderWith({ "in.fa": short + long(100) + long(40_000) + short + long(20_000) + long(1) });
    expect(sameOnThreads(cwd, [...chain, "in.fa"], { partSize: "1k" }).status).toBe(0);
  },
);

test("many files, plain, empty and gzip, keep their order and their own line numbers", () => {
  const files = { "a.ndjson": events(1000), "b.ndjson": "", "c.ndjson.gz": gzipSync(`${events(300)}{\n`) };
  Object.assign(files, { "d.ndjson": `\ufeff${events(200)}]`, "e.ndjson": '{"id":0}' });
  const words = ["pick", "id", ...Object.keys(files), "--rejects", "r.ndjson"];
  const [rejects] = sameOnThreads(folderWith(files), words, { outputs: ["r.ndjson"] }).files;
  expect(rejects.trim().split("\n").map(JSON.parse)).toMatchObject([
    { file: "c.ndjson.gz", line: 301 },
    { file: "d.ndjson", line: 201 },
  ]);
});

test.skipIf(lacks("bgzip"))("BGZF files are shared among threads", () => {
  const packed = spawnSync("bgzip", { input: repeated(1000, FORMATS.fq.plain) }).stdout;
  const files = Object.fromEntries([..."abcd"].map((name) => [`${name}.fq.gz`, packed]));
  const { stdout } = sameOnThreads(folderWith(files), ["count", ...Object.keys(files)], { partSize: "256" });
  expect(stdout).toBe("4000\n");
});

test.for(
  sampled([
    ["head", "1500"],
    ["tail", "700"],
    ["pick", "id,text", "--to", "csv"],
    ["map", "({ n: r.id })", "then", "range", "1100:1900", "then", "map", "r.n % 97 ? r : r.a.b"],
    ["map", "r.id", "-o", "a.json", "-o", "b.txt.gz", "-o", "-"],
  ]),
)("stages that need order follow the shared ones: %s %s", (chain) => {
  const words = [...chain, "in.ndjson", "--rejects", "r.ndjson"];
  const cwd = folderWith({ "in.ndjson": events(2000) });
  // How far the stages before `head` had read ahead depends on the size of their batches.
  const uncounted = chain.includes("head") || chain.includes("range");
  const outputs = ["a.json", "b.txt.gz", "r.ndjson"];
  const { status, stdout } = sameOnThreads(cwd, words, { outputs, uncounted });
  expect(status).toBe(0);
  expect(stdout).not.toBe("");
});

test("a part that gives far more than its size is still written in full", () => {
  const cwd = folderWith({ "in.ndjson": events(2000) });
  const { stdout } = sameOnThreads(cwd, ["map", "r.id % 700 ? 'a' : 'b'.repeat(3e6)", "in.ndjson", "--to", "lines"]);
  expect(stdout.length).toBe(1998 * 2 + 2 * 3_000_001);
});

test("a pure function and a plugin's stage run in workers", () => {
  const cwd = folderWith({
    "in.ndjson": events(2000),
    "own.mjs": `import { defineStage } from "millrace";
      export const twice = (r) => ${untilWorker("mark")} && r.id * 2;
      export const pass = defineStage({
        name: "pass", summary: "Pass all", family: "Select", options: {}, examples: [],
        takes: "any", gives: "same", scales: "per-record", start: () => ({ push: (batch) => batch }),
      });`,
    "p.yaml": "plugins: [./own.mjs]\ninput: in.ndjson\nstages: [pass, call: { function: ./own.mjs#twice, pure: true }]",
  });
  expect(sameOnThreads(cwd, ["run", "p.yaml"]).stdout).toBe(repeated(2000, (id) => `${id * 2}\n`));
});

test("a small input starts no worker", () => {
  const cwd = folderWith({ "in.ndjson": events(2000) });
  const { stderr } = millrace(["pick", "id", "in.ndjson", "--threads", "3", "--stats"], { cwd });
  expect(stderr).toMatch(/done in [\d.]+ s\n/);
});

test("a closure sees every record in order, and instances of classes stay what they are", async () => {
  const folder = folderWith({ "in.ndjson": events(2000) });
  const mark = join(folder, "mark");
  const sink = keeper();
  let count = 0;
  await pipeline(
    fromFile(join(folder, "in.ndjson")),
    parseNdjson(),
    filter(untilWorker(mark)),
    map("r.id % 400 ? r.id : new URL('file:///' + r.id)"),
    map((value) => [++count, value]),
    sink,
    { threads: 3, partSize: 512 },
  );
  expect(existsSync(mark)).toBe(true);
  const ids = Array.from({ length: 2000 }, (_, at) => at + 1);
  expect(sink.seen).toStrictEqual(ids.map((id) => [id, id % 400 ? id : new URL(`file:///${id}`)]));
});

test("behind a sink that has stopped taking records, only a few parts are read ahead", async () => {
  const folder = folderWith({ "in.txt": repeated(20_000, FORMATS.txt.plain), tally: "" });
  const [mark, tally] = [join(folder, "mark"), join(folder, "tally")];
  let taken = 0;
  let release;
  const write = (_record, _encoding, done) => {
    if (++taken === 2000) release = done;
    else done();
  };
  const running = pipeline(
    fromFile(join(folder, "in.txt")),
    lines(),
    filter(untilWorker(mark)),
    filter(`!process.getBuiltinModule("node:fs").appendFileSync(${JSON.stringify(tally)}, ".")`),
    new Writable({ objectMode: true, write }),
    { threads: 3, partSize: 1024 },
  );
  await eventually(() => expect(release).toBeDefined());
  for (let round = 0; round < 100; round++) await manyTurns();
  expect(existsSync(mark)).toBe(true);
  expect(statSync(tally).size).toBeLessThan(3000);
  release();
  await running;
  expect(taken).toBe(20_000);
});
