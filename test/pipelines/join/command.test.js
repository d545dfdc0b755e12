import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runChain } from "../../support/chains.js";
import { folderWith, millrace } from "../../support/command.js";
import { tablesOf } from "./tables.js";

const FILES = tablesOf(3000, 6000);
const PIPELINE = "input: ../in.csv\nstages:\n  - join: { file: ../other.csv, on: k }\n";

async function setUp() {
  const cwd = folderWith({ ...FILES, "jobs/p.yaml": PIPELINE });
  const { text } = await runChain(join(cwd, "in.csv"), ["join", join(cwd, "other.csv"), "--on", "k", "--to", "csv"]);
  return { cwd, expected: text };
}

test.each(["64k", "256m"])("the other file may be a pipe, with --memory %s", async (memory) => {
  const { cwd, expected } = await setUp();
  const words = ["join", "-", "--other-from", "csv", "--on", "k", "in.csv", "--memory", memory];
  expect(millrace(words, { cwd, input: FILES["other.csv"] }).stdout === expected).toBe(true);
});

test("stdin cannot be both the input and the other file", () => {
  expect(millrace(["join", "-", "--on", "."], { input: "a\n" })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/stdin/),
  });
});

test("a pipeline file names the other file relative to itself, and runs in shards until that file changes", async () => {
  const { cwd, expected } = await setUp();
  const flags = ["jobs/p.yaml", "--parts", "parts", "--part-size", "8k"];
  expect(millrace(["explain", "jobs/p.yaml"], { cwd }).stdout).toMatch(/join.*other\.csv/);
  for (const shard of ["1/2", "2/2"]) expect(millrace(["run", ...flags, "--shard", shard], { cwd }).status).toBe(0);
  expect(millrace(["merge", ...flags], { cwd }).stdout === expected).toBe(true);
  appendFileSync(join(cwd, "other.csv"), "0,x,1,1\n");
  expect(millrace(["merge", ...flags], { cwd }).stderr).toMatch(/another run/);
});

test("a checkpoint is refused after the other file has changed", () => {
  const cwd = folderWith(FILES);
  const wait = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)";
  const interrupt = `r.id === "500" ? ${wait} : r.id !== "2500" || process.kill(process.pid, 9)`;
  const flags = ["in.csv", "-o", "out.csv", "--checkpoint", "saved", "--part-size", "4k", "--threads", "1"];
  const words = ["filter", interrupt, "then", "join", "other.csv", "--on", "k", ...flags];
  expect(millrace(words, { cwd }).status).toBe(null);
  appendFileSync(join(cwd, "other.csv"), "0,x,1,1\n");
  expect(millrace(words, { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(/has changed/) });
});
