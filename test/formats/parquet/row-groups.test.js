import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fromFile, records, sort } from "../../../src/index.ts";
import { folderWith, millrace } from "../../support/command.js";
import { collect } from "../../support/processes.js";
import { untilWorker } from "../../support/workers.js";

/** Strings and numbers, each with and without a dictionary, and with nulls. */
const VALUES = Array.from({ length: 30_000 }, (_, id) => ({
  id,
  name: id % 11 ? `né ${id}` : null,
  key: id % 5 ? `k${id % 7}` : null,
  size: id % 3 ? id % 13 : null,
}));
const LINES = VALUES.map((value) => `${JSON.stringify(value)}\n`).join("");

/** A folder with `in.parquet`, which has many row groups because a worker ends one with each part. */
function folderWithInput() {
  const cwd = folderWith({ "in.ndjson": LINES });
  const words = ["filter", `r.id % 10 || ${untilWorker("mark")}`, "in.ndjson", "-o", "in.parquet"];
  expect(millrace([...words, "--part-size", "64k", "--threads", "2"], { cwd }).status).toBe(0);
  return cwd;
}

test("a killed run that reads Parquet resumes with every record once and in order", () => {
  const cwd = folderWithInput();
  // It waits until a save is due, and kills its own process some row groups later.
  const trap = `(process.env.KILL ? (r.id === 20000 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300),
    r.id === 28000 && process.kill(process.pid, "SIGKILL")) : r.id === 0 && process.exit(9), true)`;
  const flags = ["--checkpoint", "saved", "--part-size", "8k", "--threads", "1"];
  const words = ["filter", trap, "in.parquet", "-o", "out.ndjson", ...flags];
  expect(millrace(words, { cwd, env: { ...process.env, KILL: "1" } }).status).toBe(null);
  // This run would exit with 9 if it read the first record again.
  expect(millrace(words, { cwd })).toMatchObject({ status: 0, stderr: expect.stringContaining("resuming after") });
  expect(readFileSync(join(cwd, "out.ndjson"), "utf8") === LINES).toBe(true);
});

test("values that a stage keeps are intact after later pages and row groups were read", async () => {
  const sorted = await collect(records(fromFile(join(folderWithInput(), "in.parquet")), sort({ by: "id" })));
  expect(JSON.stringify(sorted) === JSON.stringify(VALUES)).toBe(true);
});

test("a worker reads some of the row groups, and the records stay in order", () => {
  const isWorker = 'r.id >= 0 && !process.getBuiltinModule("node:worker_threads").isMainThread';
  const words = ["set", `worker = ${isWorker}`, "in.parquet", "--to", "ndjson", "--threads", "2", "--part-size", "8k"];
  const lines = millrace(words, { cwd: folderWithInput() })
    .stdout.trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(new Set(lines.map(({ worker }) => worker))).toEqual(new Set([false, true]));
  expect(lines.map(({ worker: _, ...rest }) => `${JSON.stringify(rest)}\n`).join("") === LINES).toBe(true);
});
