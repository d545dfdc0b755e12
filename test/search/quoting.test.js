import { appendFileSync, mkdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { workspace } from "./indexes.js";

const TEXT = "whale one\nnone\nné whale";
const RECORDS = '{"id":1, "say":"no"}\n\n{"id":2, "say":"a \\u0077hale"}\n';

test("lines are quoted whatever their encoding, ending or compression", () => {
  const files = {
    "bom.txt": `\ufeff${TEXT}`,
    "cr.txt": TEXT.replaceAll("\n", "\r"),
    "crlf.txt": TEXT.replaceAll("\n", "\r\n"),
    "packed.txt.gz": gzipSync(TEXT),
    "plain.txt": TEXT,
    "wide.txt": Buffer.from(`\ufeff${TEXT}`, "utf16le"),
  };
  const { index, run, found } = workspace(files);
  index(...Object.keys(files));
  run(["index", "idx"], TEXT);
  const names = [...Object.keys(files), "stdin"].sort();
  expect(found("whale")).toEqual(names.flatMap((name) => [`${name}:1:whale one`, `${name}:3:né whale`]));
});

test.each([
  ["a.ndjson", RECORDS, ["index", "idx"], '3:{"id":2, "say":"a \\u0077hale"}'],
  ["a.ndjson", RECORDS, ["index", "idx", "--field", "say"], "3:a whale"],
  ["a.ndjson", RECORDS, ["map", "r.say + '!'", "then", "index", "idx"], "3:a whale!"],
  ["a.ndjson", RECORDS, ["pick", "say", "then", "index", "idx"], '3:{"say":"a whale"}'],
  ["a.json", '[\n"x",\n{"a": "whale"}]', ["index", "idx"], '3:{"a": "whale"}'],
  ["a.csv", 'id,say\n1,"x\ny"\n2,whale\n', ["index", "idx"], '4:{"id":"2","say":"whale"}'],
  ["a.csv", 'id,say\n1,"x\nwhale"\n', ["index", "idx", "--field", "say"], "2:x\\nwhale"],
  ["a.fa", ">a cat\nAC\nGT\n>b blue whale\nAC\n", ["index", "idx", "--field", "description"], "4:blue whale"],
  ["a.fa", ">b whale\nAC\nGT\n", ["index", "idx"], '1:{"id":"b","description":"whale","sequence":"ACGT"}'],
  ["a.txt", "x\nwhale\n", ["map", "r.toUpperCase()", "then", "index", "idx"], "2:WHALE"],
  ["a.txt", "x\nwhale\n", ["grep", "wh", "then", "index", "idx"], "2:whale"],
  ["a.txt", Buffer.from("né whale\n", "latin1"), ["index", "idx", "--encoding", "latin1"], "1:né whale"],
  ["stdin", "whale\n", ["index", "idx"], "1:whale"],
])("%s %#, is quoted as it was indexed", (name, content, words, hit) => {
  const { run, found } = workspace({ [name]: content });
  expect(run([...words, name])).toMatchObject({ status: 0 });
  expect(found("whale")).toEqual([`${name}:${hit}`]);
});

test.each([[[]], [["--part-size", "64k", "--threads", "2"]]])("a line of over 1 MiB is quoted whole (%j)", (flags) => {
  const long = `${"né ab ".repeat(400_000)}whale`;
  const { index, found } = workspace({ "a.txt": `x\n${long}\nwhale\n` });
  index("a.txt", ...flags);
  expect(found("whale").map((hit) => hit.replace(long, "LONG"))).toEqual(["a.txt:2:LONG", "a.txt:3:whale"]);
});

test.each([
  ["rewritten", (path) => writeFileSync(path, "new\nwhale one\n")],
  ["deleted", (path) => rmSync(path)],
  ["now a folder", (path) => [rmSync(path), mkdirSync(path)]],
  [
    "under what is now a file",
    (path) => [rmSync(join(path, ".."), { recursive: true }), writeFileSync(join(path, ".."), "")],
  ],
  [
    "changed with its size and time kept",
    (path) => {
      const { mtimeMs } = statSync(path);
      writeFileSync(path, "shark one\n");
      utimesSync(path, mtimeMs / 1000, mtimeMs / 1000);
    },
  ],
])("a source that is %s is reported and not quoted", (_, change) => {
  const { cwd, index, search } = workspace({ "d/a.txt": "whale one\n", "b.txt": "whale two\n" });
  utimesSync(join(cwd, "d/a.txt"), 1e9, 1e9);
  index("d/a.txt", "b.txt");
  change(join(cwd, "d/a.txt"));
  const stderr = expect.stringContaining("d/a.txt changed since indexing, so 1 hit cannot be quoted");
  expect(search("whale")).toMatchObject({ status: 3, stdout: "b.txt:1:whale two\n", stderr });
});

test("a file that has grown is reported, and still quoted", () => {
  const { cwd, index, search } = workspace({ "a.txt": "whale\n" });
  index("a.txt");
  appendFileSync(join(cwd, "a.txt"), "more\n");
  expect(search("whale")).toMatchObject({
    status: 0,
    stdout: "a.txt:1:whale\n",
    stderr: expect.stringContaining("changed"),
  });
});
