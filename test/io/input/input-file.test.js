import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { listing, printed, shell, started } from "../../support/processes.js";

const FILES = {
  "b.txt": "b\n",
  "a.txt": "a",
  "[a].log": "literal\n",
  "a.log": "matched\n",
  "deep/er/c.txt": "c\n",
  "run [1] (é)/d e.TXT": "d\n",
};

test.each([
  ["a glob is read in order of name, and files do not run together", "millrace lines '*.txt'", "a\nb\n"],
  ["** goes into folders", "millrace lines 'deep/**/*.txt'", "c\n"],
  ["braces give choices", "millrace lines '{b,a}.txt'", "a\nb\n"],
  ["a glob may be absolute", 'millrace lines "$PWD/?.txt"', "a\nb\n"],
  ["a glob may go through a parent folder", "cd deep; millrace lines '../*.txt'", "a\nb\n"],
  ["a file's own name is no pattern", "millrace lines '[a].log'", "literal\n"],
  ["signs in a folder's name are literal", "millrace lines 'run [1] (é)/*'", "d\n"],
  ["files are read in the order given, as often as given", "millrace lines b.txt a.txt b.txt", "b\na\nb\n"],
  ["stdin may be a pipe", "cat b.txt | millrace lines", "b\n"],
  ["stdin may be a file", "millrace lines < b.txt", "b\n"],
  ["stdin is read from where it stands", "printf '1\\n2\\n' > n; { read -r _; millrace lines; } < n", "2\n"],
  ["- is stdin among files", "echo x | millrace lines a.txt - b.txt", "a\nx\nb\n"],
  ["stdin named twice is read once", "echo x | millrace lines - -", "x\n"],
  ["/dev/stdin is stdin", "echo x | millrace lines /dev/stdin", "x\n"],
  ["/dev/null is empty", "millrace count /dev/null", "0\n"],
  ["process substitution is read", "millrace lines <(echo x) <(true) <(sleep 0.3; echo y)", "x\ny\n"],
  ["a named pipe waits for its writer", "mkfifo p; (sleep 0.4; echo x > p) & millrace lines p", "x\n"],
  ["an endless pipe is left once there is enough", "millrace head 2 < <(yes 2>/dev/null)", "y\ny\n"],
])("%s", (_, script, stdout) => {
  expect(shell(script, folderWith(FILES))).toEqual(printed(stdout));
});

test.each([
  ["gone.txt", "there is no such file"],
  ["*.gone", "no file has this name or matches it"],
  ["a.txt/x", "a part of the path is not a folder"],
  ["a.txt/*.x", "a part of the path is not a folder"],
])("the input %s fails the run before anything is written", (path, reason) => {
  const cwd = folderWith(FILES);
  const before = listing(cwd);
  const { status, stdout, stderr } = millrace(["lines", "b.txt", path, "-o", "-", "-o", "new/out"], { cwd });
  expect([status, stdout, stderr.split("\n")[0]]).toEqual([4, "", `millrace: ${path}: cannot read: ${reason}`]);
  expect(listing(cwd)).toEqual(before);
});

test("head ends while stdin is still open", async () => {
  const { child, ended } = started(["head", "1"]);
  child.stdin.write("a\n");
  expect(await ended).toEqual([0, null]);
});

test.each([
  ["random bytes", randomBytes(1_500_000)],
  ["gzip", gzipSync("a\n")],
  ["UTF-16 with CRLF and Ctrl-Z", Buffer.from("\ufeffa\r\n\x1a", "utf16le")],
])("a chain with no record stage moves %s exactly", (_, bytes) => {
  const cwd = folderWith({ "in.fa": bytes });
  expect(millrace(["from-file", "in.fa"], { cwd }).bytes.equals(bytes)).toBe(true);
  expect(shell("cat in.fa | millrace to-file out.ndjson && cmp in.fa out.ndjson", cwd)).toEqual(printed(""));
});
