import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { listing, textOf } from "../../support/processes.js";
import { events, repeated } from "../parallel/inputs.js";

const run = (cwd, which, ...more) =>
  millrace(["run", "p.yaml", "--part-size", "1k", "--shard", which, ...more], { cwd });

test("each shard writes a file that is complete in its format, and they add up to the whole", () => {
  const rows = repeated(600, (id) => `${id};"a\r\nb";1,50\r\n`);
  const cwd = folderWith({ "in.csv": `id;text;n\r\n${rows}`, "p.yaml": "input: in.csv\nstages: [filter: r.id % 2]\n" });
  for (const index of [1, 2, 3]) {
    const outputs = ["-o", "{shard}.csv.gz", "-o", "{shard}.json"];
    expect(run(cwd, `${index}/3`, ...outputs)).toMatchObject({ status: 0, stderr: "" });
  }
  const tables = [1, 2, 3].map((index) => gunzipSync(readFileSync(join(cwd, `${index}.csv.gz`))).toString());
  expect(tables.map((table) => /^id;text;n\n(.+)$/s.exec(table)[1]).join("")).toBe(
    repeated(300, (n) => `${2 * n - 1};"a\r\nb";1,50\n`),
  );
  expect([1, 2, 3].flatMap((index) => JSON.parse(textOf(cwd, `${index}.json`))).map(({ id }) => id)).toEqual(
    Array.from({ length: 300 }, (_, at) => String(2 * at + 1)),
  );
});

test("a bad record in a later shard has its true line, in the error and in the rejects", () => {
  const files = { "a.ndjson": events(100), "b.ndjson": `{\n${events(500)}}\n${events(9)}` };
  const cwd = folderWith({ ...files, "p.yaml": "input: [a.ndjson, b.ndjson]\nstages: [pick: id]\n" });
  expect(run(cwd, "10/10", "-o", "{shard}.ndjson")).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("b.ndjson, line 502"),
  });
  expect(listing(cwd)).toEqual(["a.ndjson", "b.ndjson", "p.yaml"]);
  expect(run(cwd, "10/10", "-o", "{shard}.ndjson", "--rejects", "r{shard}.ndjson").status).toBe(0);
  expect(JSON.parse(textOf(cwd, "r10.ndjson"))).toMatchObject({ file: "b.ndjson", line: 502 });
  expect(run(cwd, "1/10", "-o", "{shard}.ndjson").status).toBe(0);
  expect(textOf(cwd, "01.ndjson")).toMatch(/^{"id":1}\n/);
});

test.each([
  ["before the shard", 12_000],
  ["that are fewer than inference takes", 900],
])("a shard of a log has the types of the first lines %s", (_, count) => {
  const log = repeated(count, (id) => `id=${id === 800 ? "x" : id} n=1\n`);
  const cwd = folderWith({ "a.log": log, "p.yaml": "input: a.log\ntypes: auto\nstages: [parse-log: logfmt]\n" });
  for (const index of [1, 2, 3]) expect(run(cwd, `${index}/3`, "-o", "{shard}.ndjson")).toMatchObject({ status: 0 });
  expect([1, 2, 3].map((index) => textOf(cwd, `${index}.ndjson`)).join("")).toBe(
    repeated(count, (id) => `{"id":"${id === 800 ? "x" : id}","n":1}\n`),
  );
});

test("a shard that gets no part still writes the table's columns", () => {
  const cwd = folderWith({ "a.csv": "k,v\n1,a\n", "p.yaml": "input: a.csv\nstages: [set: z = 1]\n" });
  for (const index of [1, 2]) run(cwd, `${index}/2`, "-o", "{shard}.csv");
  expect([1, 2].map((index) => textOf(cwd, `${index}.csv`))).toEqual(["k,v,z\n", "k,v,z\n1,a,1\n"]);
});

test("a shard in a later file uses the types of the first, and says which rows it skipped", () => {
  const files = { "a.csv": "id,n\nx,1\n", "b.csv": `id,n\n1,1\n,\n${repeated(400, (id) => `${id},1\n`)}` };
  const cwd = folderWith({ ...files, "p.yaml": "input: [a.csv, b.csv]\ntypes: auto\nstages: [pick: 'id,n']\n" });
  expect(run(cwd, "2/4", "-o", "{shard}.ndjson").stderr).toContain("skipped 1 row with only empty cells");
  expect(textOf(cwd, "2.ndjson")).toMatch(/^{"id":"1","n":1}\n/);
});

test("a shard that ends inside a record fails", () => {
  const decoy = `@decoy\n${"ACGT\n".repeat(1000)}+\n${"@a\nACG\n+\nIII\n".repeat(444)}IIII\n`;
  const cwd = folderWith({ "in.fq": decoy, "p.yaml": "input: in.fq\nstages: [filter: 'true']\n" });
  expect(run(cwd, "1/2", "-o", "{shard}.fq")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("ends inside a record"),
  });
  expect(listing(cwd)).toEqual(["in.fq", "p.yaml"]);
});

test.for([
  ["[sort]", [], "sort would see only one shard's records"],
  ["[count]", [], "count would see only one shard's records"],
  ["[pick: id]", ["-o", "all.ndjson"], "every output"],
  ["[pick: id]", ["--rejects", "r.ndjson"], "every output"],
])("refuses %s with %j", ([stages, more, message]) => {
  const cwd = folderWith({ "in.ndjson": events(9), "p.yaml": `input: in.ndjson\nstages: ${stages}\n` });
  expect(run(cwd, "1/2", "-o", "{shard}.ndjson", ...more)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test("refuses to write beside the files of a run with more shards, and notes {shard} in a plain run", () => {
  const files = { "in.ndjson": events(9), "p.yaml": "input: in.ndjson\nstages: [pick: id]\n" };
  const cwd = folderWith({ ...files, "out/[p]-2.csv": "", "out/[p]-3.csv": "", "out/[p]-x.csv": "" });
  expect(run(cwd, "1/2", "-o", "out/[p]-{shard}.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("out/[p]-3.csv"),
  });
  expect(run(cwd, "1/3", "-o", "out/[p]-{shard}.csv").status).toBe(0);
  expect(millrace(["run", "p.yaml", "-o", "{shard}.csv"], { cwd }).stderr).toContain("is one file");
});
