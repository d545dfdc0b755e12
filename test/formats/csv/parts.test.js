import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { repeated } from "../../pipelines/parallel/inputs.js";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";

const ROWS = 1500;
const SLEEP = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms})`;

/**
 * Keeps every record. With $WAIT, the main thread is slowed until a worker has taken a part. With $KILL, the process
 * waits at one record until a checkpoint is due, and kills itself at a later one.
 */
const TRAP = `((id, fs = process.getBuiltinModule("node:fs")) => {
  if (process.env.WAIT && !globalThis.seen) {
    if (!process.getBuiltinModule("node:worker_threads").isMainThread) fs.writeFileSync("mark", "");
    globalThis.seen = fs.existsSync("mark") || !${SLEEP(10)};
  }
  if (process.env.KILL && id === 700) ${SLEEP(210)};
  if (process.env.KILL && id === 900) process.kill(process.pid, "SIGKILL");
  return true;
})(+r.id)`;

/** A quoted cell whose lines are regular rows themselves, so that a part's guessed start falls inside it. */
const DECOY = `"${"7,decoy,1\n".repeat(70)}7,decoy"`;
const textCell = (id) => (id % 97 === 0 ? DECOY : ['"a\nb"', "é", '"say ""hi"", twice"', '5" nail', ""][id % 5]);
const csvRow = (id) => `${id},${textCell(id)},${id % 7}.50\n`;
const FAULTS = { 1003: "1,2\n", 1110: '1,"x"y,2\n', 1201: ",,\n\n", 1302: "id,text,n\n", 1490: '1,"open,2\n' };
const CSV = `id,text,n\n${repeated(ROWS, csvRow)}`;
const FAULTY = `Stock in May\n\nid,text,n\n${repeated(ROWS, (id) => (FAULTS[id] ?? "") + csvRow(id))}Total,,9\n`;
const TSV = `id\ttext\tn\n${repeated(ROWS, (id) => `${id}\t${id > 1200 ? "C:\\temp" : '"\\N'}\t${id}${id === 1300 ? "\t" : ""}\n`)}`;
const REORDERED = `n;id;text\r\n${repeated(ROWS, (id) => `${id};${id + ROWS};${id}\r\n`)}`;
const RAGGED = `id,text,n\n${repeated(ROWS, (id) => `${id}${",x".repeat(id < 1000 ? id % 3 : id % 5)}\n`)}`;
const LATE = { filter: "r.id > 1000" };
const REJECTS = { rejects: "rejects.ndjson" };

const CASES = [
  ["quoted line breaks and false row starts", { "a.csv": CSV }, {}, [], { output: "out.csv" }],
  ["notes and rejects", { "a.csv": FAULTY }, {}, [{ pick: "n,text" }], { output: "out.tsv", ...REJECTS }],
  ["the first error", { "a.csv": FAULTY }, {}, [], { to: "ndjson" }, 3],
  ["TSV", { "a.tsv": TSV }, {}, [{ pick: "text,id" }], { output: "out.tsv", ...REJECTS }],
  ["CSV output whose first parts are empty", { "a.csv": CSV }, {}, [LATE, { map: "{ ...r, k: 1 }" }], { to: "csv" }],
  ["JSON output whose first parts are empty", { "a.csv": CSV }, {}, [LATE], { output: "out.json" }],
  ["no output rows at all", { "a.csv": CSV }, {}, [{ filter: "r.id < 0" }], { to: "csv" }],
  ["files with different headers", { "a.csv": CSV, "b.csv": REORDERED }, {}, [], { output: "out.csv" }],
  [
    "inferred types and a footer in each file",
    { "a.csv": `${CSV}Total,,x\nend\n`, "b.csv": `${REORDERED}Total\r\nend` },
    { types: "auto", skipFooter: 2 },
    [],
    { output: "out.json" },
  ],
  ["ragged rows", { "a.csv": RAGGED }, { ragged: true }, [], { to: "csv" }],
  ["rebuilt ragged rows", { "a.csv": RAGGED }, { ragged: true }, [], { to: "tsv", ...REJECTS }],
  [
    "computed columns that are sorted",
    { "a.csv": CSV },
    {},
    [{ map: "{ ...r, k: r.id % 11 }" }, { sort: { by: "k" } }],
    { to: "ndjson" },
  ],
  ["totals above many blank lines", { "a.csv": `${CSV}Total,,9\n${"\n".repeat(2000)}` }, {}, ["count"], {}],
];

test.for(sampled(CASES))(
  "threads, a resumed run and shards give what one pass gives: %s",
  ([, files, options, stages, more, code = 0]) => {
    const input = Object.keys(files);
    const reader = { [`parse-${input[0].slice(-3)}`]: options };
    const config = { input, stages: [reader, { filter: TRAP }, ...stages], ...more };
    const cwd = folderWith({ ...files, "p.json": JSON.stringify(config) });
    const run = (words, env) => millrace(words.split(" "), { cwd, env: { ...process.env, ...env } });
    const result = ({ status, stdout, stderr }) => {
      const paths = [more.output, more.rejects].filter(Boolean).map((name) => join(cwd, name));
      const outputs = paths.map((path) => readFileSync(path, "utf8"));
      for (const path of paths) rmSync(path);
      return { status, stderr, stdout, outputs };
    };
    const expected = result(run("run p.json --threads 1"));
    expect(expected.status, expected.stderr).toBe(code);

    expect.soft(result(run("run p.json --part-size 300 --threads 3", { WAIT: "1" })), "threads").toEqual(expected);
    expect(existsSync(join(cwd, "mark"))).toBe(true);

    const sharded = "p.json --part-size 300 --threads 1 --parts parts";
    for (const shard of ["1/2", "2/2"]) expect(run(`run ${sharded} --shard ${shard}`).status).toBe(0);
    expect.soft(result(run("merge p.json --part-size 300 --parts parts")), "shards").toEqual(expected);

    if (!more.output) return;
    const saving = "run p.json --part-size 300 --threads 1 --checkpoint saved";
    const killed = run(saving, { KILL: "1" });
    expect(killed.status).toBe(null);
    const resumed = result(run(saving));
    expect(resumed.stderr).toContain("resuming after");
    const stderr = killed.stderr + resumed.stderr.replace(/.*resuming after.*\n/, "");
    expect({ ...resumed, stderr }, "checkpoint").toEqual(expected);
  },
);
