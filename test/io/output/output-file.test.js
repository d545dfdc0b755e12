import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { eventually, listing, numberedLines, printed, shell, started, textOf } from "../../support/processes.js";

const BIG = numberedLines(200_000);

test.each([
  ["parent folders are made", "millrace lines in -o x/y/out; cat x/y/out", "a\nb\n"],
  ["no records make an empty file", "millrace grep z in -o out; wc -c < out", "0\n"],
  ["the input may be written over", "millrace tail 1 in -o in; cat in", "b\n"],
  ["every output gets everything", "millrace lines in -o x -o - -o y; cat x y", "a\nb\n".repeat(3)],
  ["an earlier file keeps its mode", "touch o; chmod 751 o; millrace lines in -o o; stat -c %a o", "751\n"],
  ["a new file follows the umask", "umask 027; millrace lines in -o o; stat -c %a o", "640\n"],
  ["a name may be as long as the system allows", "n=$(printf %0255d 1); millrace head 1 in -o $n; cat $n", "a\n"],
  ["a link is written through", "touch t; ln -s t l; millrace head 1 in -o l; readlink l; cat t", "t\na\n"],
  ["dangling links are followed", "mkdir d; ln -s ../t d/l; ln -s d/l m; millrace head 1 in -o m; cat t", "a\n"],
  [
    ".. after a link is as the system has it",
    "mkdir -p d/e; ln -s d/e l; millrace head 1 in -o l/../o; cat d/o",
    "a\n",
  ],
  ["a named pipe waits for its reader", "mkfifo p; millrace lines in -o p & sleep 0.4; cat p; wait $!", "a\nb\n"],
  ["a named pipe with no records is closed", "mkfifo p; millrace grep z in -o p & wc -c < p; wait $!", "0\n"],
  ["process substitution is written", "millrace head 1 in -o >(cat)", "a\n"],
  ["/dev/stdout appends where the shell does", "echo x > o; millrace head 1 in -o /dev/stdout >> o; cat o", "x\na\n"],
  ...["/dev/stdout", "/dev/fd/1", "/proc/thread-self/fd/1", "fds/1"].map((target) => [
    `links that lead to ${target} append where the shell does`,
    `ln -s /dev/fd fds; ln -s ${target} k; ln -s k l; echo x > o; millrace head 1 in -o l >> o; cat o`,
    "x\na\n",
  ]),
  ["/dev/null takes everything", "millrace lines in -o /dev/null", ""],
])("%s", (_, script, stdout) => {
  expect(shell(`set -e; ${script}`, folderWith({ in: "a\nb\n" }))).toEqual(printed(stdout));
});

describe("a failed run leaves every file as it was", () => {
  test.each([
    ["bad data", "millrace parse-ndjson in -o old -o x/y/new.gz -o x/z.xz", 3, /in, line 1/],
    ["a late bad record", `millrace map 'r == "line 199999" ? undefined : r' in -o old`, 3, /line 199999/],
    ["no such line", "millrace nth 200001 in -o old", 1, /200,?000/],
    ["a limit on file size", "ulimit -f 100; millrace lines in -o old", 4, /old: cannot write: .*larger/],
    ["a full device", "millrace lines in -o old -o /dev/full", 4, /\/dev\/full: cannot write: the disk is full/],
    ["a full stdout", "millrace lines in > /dev/full", 4, /stdout: cannot write: the disk is full/],
    ["a folder as output", "millrace lines in -o old -o .", 4, /cannot write: it is a folder\nName a file\.\n/],
    ["a new folder as output", "millrace lines in -o x/", 4, /it is a folder/],
    ["a file in place of a folder", "millrace lines in -o old/x", 4, /not a folder/],
    ["one path twice", "millrace lines in -o old -o ./old", 2, /two outputs/],
    ["appending to the input", "ulimit -f 20000; millrace lines old >> old", 2, /old: .*is also the output/],
  ])("%s", (_, script, status, message) => {
    const cwd = folderWith({ in: BIG, old: "old\n" });
    expect(shell(script, cwd)).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect([listing(cwd), textOf(cwd, "old")]).toEqual([["in", "old"], "old\n"]);
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s", async (signal) => {
    const cwd = folderWith({ old: "old\n" });
    const { child, ended } = started(["lines", "-o", "old", "-o", "x/y/new"], cwd);
    child.stdin.write("a\n");
    await eventually(() => expect(listing(cwd)).toHaveLength(5));
    child.kill(signal);
    expect(await ended).toEqual([null, signal]);
    expect([listing(cwd), textOf(cwd, "old")]).toEqual([["old"], "old\n"]);
  });
});

test("links in a loop are refused", () => {
  const { status, stderr } = shell("ln -s a b; ln -s b a; echo x | millrace lines -o a", folderWith());
  expect([status, stderr]).toEqual([4, expect.stringContaining("form a loop")]);
});

test("a read-only file is replaced only by root", () => {
  const cwd = folderWith({ old: "old\n" });
  chmodSync(join(cwd, "old"), 0o444);
  const { status } = millrace(["lines", "-o", "old"], { cwd, input: "new\n" });
  expect([status, textOf(cwd, "old")]).toEqual(process.getuid() === 0 ? [0, "new\n"] : [4, "old\n"]);
});

test.each([
  ["a closed stdout ends an endless run", "millrace lines < <(yes 2>/dev/null) | head -1", "y\n"],
  ["other outputs outlast a closed stdout", "millrace lines in -o - -o out | head -1 && cmp in out", "line 1\n"],
  ["a slow reader of stdout gets every byte", "millrace lines in | (sleep 0.5; cmp - in)", ""],
  ["a slow reader of a named pipe gets every byte", "mkfifo p; millrace lines in -o p & (sleep 0.3; cmp - in) < p", ""],
  ["a stdout that does not block loses nothing", "millrace filter 'process.stdout' in | (sleep 0.5; cmp - in)", ""],
  [
    "a stdout that does not block may be closed",
    "millrace filter 'process.stdout' in | (sleep 0.5; head -1)",
    "line 1\n",
  ],
])("%s", (_, script, stdout) => {
  expect(shell(script, folderWith({ in: BIG }))).toEqual(printed(stdout));
});
