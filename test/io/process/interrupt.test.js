import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { eventually, listing, started, textOf } from "../../support/processes.js";

const ANNOUNCE = 'process.getBuiltinModule("fs").writeSync(2, "busy")';

test.each([
  ["an endless loop", `(() => { ${ANNOUNCE}; for (;;); })()`],
  ["a regular expression that backtracks for ever", `${ANNOUNCE} && /^(a+)+$/.test("a".repeat(99) + "b")`],
])("Ctrl-C stops %s, and leaves the output as it was", async (_, expression) => {
  const cwd = folderWith({ in: "a\n", old: "old\n" });
  const { child, ended } = started(["map", expression, "in", "-o", "old", "-o", "x/new"], cwd);
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect([await ended, stderr]).toEqual([[null, "SIGINT"], "busy"]);
  expect([listing(cwd), textOf(cwd, "old")]).toEqual([["in", "old"], "old\n"]);
});

test("Ctrl-C stops a loop in a pipeline file, even if it arrives twice", async () => {
  const stages = [{ map: `(() => { ${ANNOUNCE}; while (true); })()` }];
  const cwd = folderWith({ in: "a\n", "job.yaml": JSON.stringify({ input: "in", stages, output: "out" }) });
  const { child, ended } = started(["run", "job.yaml"], cwd);
  await once(child.stderr, "data");
  child.kill("SIGINT");
  child.kill("SIGINT");
  expect([await ended, listing(cwd)]).toEqual([
    [null, "SIGINT"],
    ["in", "job.yaml"],
  ]);
});

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

test.each(["SIGINT", "SIGTERM"])("%s ends the children of a program that exec started", async (signal) => {
  const cwd = folderWith({ "job.sh": "(sleep 60 & echo $!; wait) & wait\n" });
  const { child, ended } = started(["exec", "sh job.sh"], cwd);
  child.stdin.write("a\n");
  const pid = Number(String(await once(child.stdout, "data")));
  expect(isRunning(pid)).toBe(true);
  child.kill(signal);
  expect(await ended).toEqual([null, signal]);
  await eventually(() => expect(isRunning(pid)).toBe(false));
});
