import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHAINABLE } from "../../src/cli/args/chain.js";
import { folderWith, millrace, ROOT } from "../support/command.js";
import { printed, shell } from "../support/processes.js";

const FILES = { in: "a\nthen\n-1\n--x\n", "./then": "t\n", "-f": "f\n", "s.fa": ">p\nAC\n", "e.ndjson": "1\n" };
const typed = (line) => shell(`millrace ${line}`, folderWith(FILES));
const LISTED = "millrace --help lists them.";

test.each([
  ["head 2 then tail 1 in", "then\n"],
  ["head 2 in then tail 1", "then\n"],
  ["--to ndjson head 1 in", '"a"\n'],
  ["head --to=ndjson 1 in", '"a"\n'],
  ["head 1 then --to ndjson tail 1 in", '"a"\n'],
  ["head --count 1 in", "a\n"],
  ["grep then in", "then\n"],
  ["grep -1 in", "-1\n"],
  ["grep --pattern --x in", "--x\n"],
  ["grep --ignore-case A in", "a\n"],
  ["head 1 then map -r.length in", "-1\n"],
  ["head 1 then flatMap '[r, r]' in", "a\na\n"],
  ["lines -- then -f", "t\nf\n"],
  ["head 1 in -o then && cat then", "a\n"],
  ["from-file in then head 1 then to-file o && cat o", "a\n"],
  ["grep nothing in", ""],
  ["--help | true", ""],
])("millrace %s", (line, stdout) => {
  expect(typed(line)).toEqual(printed(stdout));
});

test.each([
  ["", 2, "name a stage or a command", LISTED],
  ["hed 1", 2, "there is no stage or command hed", "Did you mean head?"],
  ["lines then cuont", 2, "there is no stage cuont", "Did you mean count?"],
  ["head 1 then", 2, "a stage must follow then", LISTED],
  [
    "head 1 count in",
    2,
    "count is a stage, and there is no file of that name",
    "Join stages with then: ... then count",
  ],
  ["head x in", 2, 'head: count must be a whole number from 0, not "x"'],
  ["grep a --invrt in", 2, "grep: there is no option --invrt", "Did you mean --invert?"],
  ["count -o", 2, "count: -o needs a value", "As in: -o PATH"],
  ["count --max-record", 2, "count: --max-record needs a value", "As in: --max-record SIZE"],
  ["count --from fastx", 2, '--from cannot be "fastx"', "Did you mean fasta?"],
  ["to-stdout then count", 2, "count: is out of place", "Sources come first, and sinks last."],
  [
    "lines then seq-stats",
    2,
    "seq-stats: needs sequence records, but gets text",
    "If the input is FASTA, say --from fasta.",
  ],
  ["run", 2, "a pipeline file is needed", "As in: millrace run p.yaml"],
  ["nth 5 in", 1, "nth: there is no line 5: the input has 4 lines"],
  [
    "count gone",
    4,
    "gone: cannot read: there is no such file",
    "Check the path, and the folder that it is relative to.",
  ],
])("millrace %s exits with %i", (line, status, ...message) => {
  expect(typed(line)).toEqual({ status, stdout: "", stderr: `millrace: ${message.join("\n")}\n` });
});

test("inputs of different formats are refused", () => {
  expect(typed("count s.fa e.ndjson")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/s.fa is fasta.*--from/s),
  });
});

test("a note goes to stderr, unless --quiet", () => {
  expect(millrace(["nth", "1"], { input: "\n" })).toMatchObject({
    stdout: "\n",
    stderr: expect.stringMatching(/empty/),
  });
  expect(millrace(["nth", "1", "-q"], { input: "\n" })).toMatchObject(printed("\n"));
});

test("a stack trace is shown only on request", () => {
  expect(typed("map r.a.b in")).toMatchObject({ status: 3, stderr: expect.not.stringContaining("    at ") });
  expect(typed("map r.a.b in --debug")).toMatchObject({ status: 3, stderr: expect.stringContaining("    at ") });
});

test("control characters in a message are made visible", () => {
  expect(millrace(["count", "a\x1b[1mb"])).toMatchObject({ status: 4, stderr: expect.not.stringContaining("\x1b") });
});

test("a full stderr does not change the exit code", () => {
  expect(typed("count gone 2> /dev/full").status).toBe(4);
});

test("help that cannot be written is an error", () => {
  expect(typed("--help > /dev/full")).toMatchObject({ status: 4, stderr: expect.stringContaining("disk is full") });
});

test("--stats gives a table on stderr", () => {
  const { stdout, stderr } = typed("grep a in --stats");
  expect(stdout).toBe("a\n");
  expect(stderr.replace(/[\d.]+ s/, "T")).toBe(`millrace: done in T
stage         records in  records out  rejected  bytes in  bytes out
from-file              0            0         0         0         14
lines                  0            4         0        14          0
grep                   4            1         0         0          0
format-lines           1            0         0         0          2
to-stdout              0            0         0         2          0
`);
});

test("--help lists the commands, then every stage, within two screens", () => {
  const { status, stdout } = millrace(["--help"]);
  const listed = /^Commands:\n {2}run .*^Stages:(.*)^Examples:.*Exit codes/ms.exec(stdout)[1].split(/[\s,]+/);
  expect([status, CHAINABLE.filter(({ name }) => !listed.includes(name))]).toEqual([0, []]);
  expect(stdout.split("\n").length).toBeLessThan(60);
  expect(stdout).not.toMatch(/.{81}/);
});

test("a stage's help only points to the global flags", () => {
  expect(millrace(["head", "--help"]).stdout).not.toContain("--threads");
  expect(millrace(["help", "flags"]).stdout).toContain("--threads");
});

test.each([
  ["grep --help", /^Usage: millrace grep PATTERN.*--invert.*Examples:/s],
  ["help grep", /^Usage: millrace grep /],
  ["lines then head -h", /^Usage: millrace head N/],
  ["run --help", /^Usage: millrace run PIPELINE.*--param/s],
  ["help", /^Usage: millrace STAGE/],
])("millrace %s shows help", (line, help) => {
  expect(typed(line)).toEqual(printed(expect.stringMatching(help)));
});

test("--version is the package's", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(typed("--version")).toEqual(printed(`${version}\n`));
});
