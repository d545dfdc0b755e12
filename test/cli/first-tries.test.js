import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { BIN, folderWith, millrace, ROOT } from "../support/command.js";

const CSV = ["--from", "csv"];

test.each([
  [["map", "{ ...r, x: 1 }"], '{"a":1}\n', '{"a":1,"x":1}\n'],
  [["map", "r => { r.z = 1; return r }", "--from", "ndjson"], '{"a":1}\n', '{"a":1,"z":1}\n'],
  [["pick", "Temp, C", ...CSV], 'id,"Temp, C"\n1,4\n', '"Temp, C"\n4\n'],
  [["pick", "Running Bal.", ...CSV], "id,Running Bal.\n1,4\n", "Running Bal.\n4\n"],
  [
    ["sort", "--ordering", "numeric", "--decimal-comma"],
    "2 450,5\n1\u00a0000\n980,1\n",
    "980,1\n1\u00a0000\n2 450,5\n",
  ],
])("%j gives the right answer, and no note", (words, input, stdout) => {
  expect(millrace(words, { input })).toMatchObject({ status: 0, stdout, stderr: "" });
});

test.each([
  [["unique", "--by", "k", "--by", "n", ...CSV], "k,n\na,1\n", 2, "takes one field"],
  [["map", "{ ...r, x: 1 }"], "plain text\n", 2, "--from"],
  [["format-csv"], '{"a":1}\n{"a":2}\n', 0, "--from ndjson"],
  [["format-ndjson"], "a,b\n1,2\n", 0, "--from csv"],
  [["filter", "r.n > 5", ...CSV], 'k,n\na,1\nb,"1,250.00"\n', 0, "NaN"],
  [["summarise", "--sum", "n", ...CSV], 'k,n\nb,"1,250.00"\n', 3, "thousands separators"],
  [["map", "r.n + 1", "--types", "auto", ...CSV], "k,n\na,10\nb,NA\n", 0, "--null"],
  [["sort", "--by", "n", ...CSV], "k,n\na,10\nb,NA\nc,9\n", 0, "--ordering numeric"],
  [["sort", "--ordering", "numeric"], "$900\n$80\n", 0, "no key starts with a number"],
  [["grep", '"a":1', "--from", "ndjson"], '{"a":1}\n', 0, "--from lines"],
  [["grep", "Ada,1", ...CSV], "k,n\nAda,1\n", 0, "--from lines"],
  [["grep", "\\Aa"], "a\n", 0, "write ^"],
  [["pick", "nmae", "then", "head", "1", ...CSV], "id,name\n1,a\n2,b\n", 0, "Did you mean name?"],
])("%j says what is wrong", (words, input, status, advice) => {
  expect(millrace(words, { input })).toMatchObject({ status, stderr: expect.stringContaining(advice) });
});

test("a tape image that is read as lines gets a note", () => {
  const cwd = folderWith({ "a.txt": "one\ntwo\n" });
  millrace(["to-tape", "t.tap", "a.txt"], { cwd });
  expect(millrace(["count", "t.tap"], { cwd }).stderr).toContain("from-tape");
});

test("a copy takes the compression of its own suffix, and keeps every byte", () => {
  const bytes = Buffer.from("\xef\xbb\xbfa\r\n\xff\0b\r\x1a", "latin1");
  const cwd = folderWith({ "a.txt.gz": gzipSync(bytes) });
  millrace(["from-file", "a.txt.gz", "-o", "b.txt.zst"], { cwd });
  millrace(["from-file", "b.txt.zst", "-o", "c.txt"], { cwd });
  expect(readFileSync(join(cwd, "c.txt"))).toEqual(bytes);
});

test("a mergeable plugin without save and load still sees every record", () => {
  const plugin = `import { Batch, defineStage } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
    export default defineStage({ name: "tally", summary: "", takes: "any", gives: "any", scales: "mergeable",
      start() { let n = 0; return { push(batch) { n += batch.length; }, end: () => Batch.of([n]) }; } });`;
  const pipeline = "plugins: [./p.mjs]\ninput: a.txt\nstages: [tally]\npart-size: 1k";
  const cwd = folderWith({ "p.mjs": plugin, "p.yaml": pipeline, "a.txt": "line\n".repeat(1000) });
  millrace(["run", "p.yaml", "--shard", "1/1", "--parts", "parts"], { cwd });
  expect(millrace(["merge", "p.yaml", "--parts", "parts"], { cwd }).stdout).toBe("1000\n");
});

test("BGZF on a live pipe is passed on before the pipe ends", async () => {
  const cwd = folderWith();
  millrace(["lines", "-o", "a.bgz"], { cwd, input: "a line that has arrived\n" });
  const child = spawn(process.execPath, [BIN, "grep", "line"]);
  child.stdin.write(readFileSync(join(cwd, "a.bgz")));
  expect(String((await once(child.stdout, "data"))[0])).toBe("a line that has arrived\n");
  child.stdin.end();
  await once(child, "close");
});
