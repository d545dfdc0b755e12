import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pipeline as nodePipeline } from "node:stream/promises";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { formatCsv, fromFile, fromValues, map, parseCsv, pipeline, tee, toFile, toFiles } from "millrace";
import { describe, expect, test } from "vitest";
import { bases, collect, wrapped } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { eventually, listing, numberedLines, shell, started, textOf } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { randomIntegers } from "../../support/random.js";

const contents = (folder) =>
  Object.fromEntries(
    listing(folder)
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name, textOf(folder, name)]),
  );

async function split(values, path, options, settings = {}) {
  const out = folderWith();
  await pipeline(fromValues(values), toFiles(join(out, path), options), { onNote() {}, ...settings });
  return contents(out);
}

function table(rows, keys) {
  const random = randomIntegers(7);
  return `k,n\n${Array.from({ length: rows }, (_, n) => `k${n < keys ? n : random(keys)},${n}\n`).join("")}`;
}

describe("a file for each value", () => {
  test.skipIf(lacks("mlr"))("gives Miller's files, whether they were open or their records were spilled", async () => {
    const cwd = folderWith({ "in.csv": table(30_000, 300), "theirs/.keep": "" });
    execFileSync("mlr", ["--csv", "split", "-g", "k", "--prefix", "theirs/by", "in.csv"], { cwd });
    await pipeline(fromFile(join(cwd, "in.csv")), toFiles(join(cwd, "ours/by_{k}.csv")), { memory: "256k" });
    expect({ ".keep": "", ...contents(join(cwd, "ours")) }).toEqual(contents(join(cwd, "theirs")));
  });

  test("writes more compressed files than may be open", () => {
    const text = table(3000, 600);
    const cwd = folderWith({ "in.csv": text });
    const { status, stderr } = shell("ulimit -n 64; millrace to-files 'o/{k}.csv.gz' in.csv", cwd);
    expect([status, stderr, readdirSync(join(cwd, "o")).length]).toEqual([0, "", 600]);
    for (const key of ["k0", "k47", "k48", "k599"]) {
      const rows = text.split(/(?<=\n)/).filter((row) => row.startsWith(`${key},`));
      expect(gunzipSync(readFileSync(join(cwd, `o/${key}.csv.gz`))).toString()).toBe(`k,n\n${rows.join("")}`);
    }
  });

  test("takes nested fields and folders, and completes each JSON array", async () => {
    const records = [1, 2, 3].map((n) => ({ a: { b: n % 2 }, c: "x", n }));
    const files = await split(records, "{a.b}/{c}.json");
    expect(Object.entries(files).map(([name, text]) => [name, JSON.parse(text)])).toEqual([
      ["0/x.json", [records[1]]],
      ["1/x.json", [records[0], records[2]]],
    ]);
  });

  test("starts a named writer again for each file, and for another output", async () => {
    const cwd = folderWith({ "in.csv": "k,n\na,1\nb,2\n" });
    const output = [toFiles(join(cwd, "o/{k}.txt")), toFile(join(cwd, "o/all.txt"))];
    await collect(
      fromFile(join(cwd, "in.csv")),
      parseCsv(),
      tee([{ stages: [formatCsv({ delimiter: ";" })], output }]),
    );
    expect(contents(join(cwd, "o"))).toEqual({
      "a.txt": "k;n\na;1\n",
      "b.txt": "k;n\nb;2\n",
      "all.txt": "k;n\na;1\nb;2\n",
    });
  });

  test("keeps a sequence that comes in pieces whole, in an open file or a later one", async () => {
    const texts = Array.from({ length: 131 }, (_, n) => `>s${n}\n${wrapped(bases(n % 129 ? 9 : 3_000_000), 60)}`);
    const cwd = folderWith({ "in.fa": texts.join("") });
    await pipeline(fromFile(join(cwd, "in.fa")), toFiles(join(cwd, "o/{id}.fa")));
    expect(texts.filter((text, n) => textOf(cwd, `o/s${n}.fa`) !== text).length).toBe(0);
  });

  test("rejects a record without the field, or with a list in it", async () => {
    const records = [{ k: "a" }, { other: 1 }, { k: [1] }, { k: "a", n: 2 }];
    await expect(split(records, "{k}.ndjson")).rejects.toMatchObject({ code: "MISSING_FIELD", stage: "to-files" });
    const rejects = join(folderWith(), "bad");
    expect(await split(records, "{k}.ndjson", {}, { rejects })).toEqual({ "a.ndjson": '{"k":"a"}\n{"k":"a","n":2}\n' });
    expect(readFileSync(rejects, "utf8").match(/MISSING_FIELD|WRONG_KIND/g)).toEqual(["MISSING_FIELD", "WRONG_KIND"]);
  });

  test("works as a Node stream of records, and refuses one of bytes", async () => {
    const out = folderWith();
    await nodePipeline(Readable.from([{ k: 1 }, { k: "1" }]), toFiles(join(out, "{k}.ndjson")));
    await expect(nodePipeline(Readable.from([Buffer.from("a\n")]), toFiles(join(out, "{}.txt")))).rejects.toThrow(
      /bytes/,
    );
    expect(contents(out)).toEqual({ "1.ndjson": '{"k":1}\n{"k":"1"}\n' });
  });
});

describe("names", () => {
  test.each([
    ["../up", "%2E.%2Fup"],
    ["..", "%2E%2E"],
    ["-", "%2D"],
    ["", "%empty"],
    [null, "%null"],
    ["%null", "%25null"],
    ["São Paulo", "São%20Paulo"],
    ["\ud800", "%uD800"],
    ["x.gz", "x.gz"],
    [new Date(0), "1970-01-01T00%3A00%3A00.000Z"],
  ])("%j is %s", async (k, name) => {
    expect(await split([{ k }], "{k}", {}, { to: "ndjson" })).toEqual({ [name]: `${JSON.stringify({ k })}\n` });
  });

  test("different values never share a file or leave the folder", async () => {
    const unit = fc.constantFrom("-", ".", "/", "%", "2D", "a", "é", "\0", "null", "é".repeat(70));
    const value = fc.option(fc.string({ unit, maxLength: 3 }));
    const pairs = fc.uniqueArray(fc.record({ a: value, b: value }), { minLength: 20, selector: JSON.stringify });
    const property = fc.asyncProperty(pairs, async (records) => {
      const files = await split(records, "in/{a}-{b}.ndjson");
      expect(Object.keys(files).filter((name) => !/^in\/[^./][^/]*$/.test(name))).toEqual([]);
      expect(Object.values(files).sort()).toEqual(records.map((record) => `${JSON.stringify(record)}\n`).sort());
    });
    await check(property, { numRuns: 8 });
  });

  test("a separator within a value is encoded", async () => {
    const records = [
      { a: "x_y", b: "z" },
      { a: "x", b: "y_z" },
    ];
    expect(Object.keys(await split(records, "{a}_{b}.csv"))).toEqual(["x%5Fy_z.csv", "x_y_z.csv"]);
  });

  test.each([
    ["{a}{b}.csv", {}, /run together/],
    ["a.csv", {}, /no \{field\}/],
    ["{a}/", {}, /folder/],
    ["{#}.csv", {}, /when a file is full/],
    ["{a}.csv", { records: 1 }, /no \{#\}/],
    ["{a}.xlsx", {}, /does not write/],
  ])("%s with %j is refused", (path, options, message) =>
    expect(split([{ a: 1 }], path, options)).rejects.toThrow(message),
  );
});

describe("numbered files", () => {
  test("have the given number of records, not counting rejected ones", async () => {
    const records = [{ n: 1 }, { other: 0 }, { n: 2 }, { n: 3 }, { n: 4 }];
    expect(await split(records, "{#}.csv", { records: 2 }, { onError: "skip" })).toEqual({
      "000001.csv": "n\n1\n2\n",
      "000002.csv": "n\n3\n4\n",
    });
  });

  test("end with the record that reaches the size", async () => {
    const random = randomIntegers(3);
    const lines = Array.from({ length: 5000 }, (_, n) => `${"x".repeat(n % 700 < 650 ? random(9) : 900)}\n`);
    const expected = [""];
    for (const line of lines) {
      if (expected.at(-1).length >= 20_000) expected.push("");
      expected[expected.length - 1] += line;
    }
    const cwd = folderWith({ "in.txt": lines.join("") });
    await pipeline(fromFile(join(cwd, "in.txt")), toFiles(join(cwd, "o/{#}.txt"), { size: 20_000 }));
    expect(Object.values(contents(join(cwd, "o")))).toEqual(expected);
  });

  test("of an earlier, longer run stay, with a note", async () => {
    const out = folderWith({ "000001.txt": "old\n", "000002.txt": "old\n" });
    chmodSync(join(out, "000001.txt"), 0o604);
    const notes = [];
    await pipeline(fromValues(["new"]), toFiles(join(out, "{#}.txt"), { records: 1 }), {
      onNote: (note) => notes.push(note),
    });
    expect(contents(out)).toEqual({ "000001.txt": "new\n", "000002.txt": "old\n" });
    expect(statSync(join(out, "000001.txt")).mode & 0o777).toBe(0o604);
    expect(notes).toEqual([expect.stringMatching(/000002.txt and any later files are not from this run/)]);
  });
});

describe("a run that does not finish leaves nothing", () => {
  test("after an error", async () => {
    const cwd = folderWith({ "in.txt": numberedLines(9000), "o/000001/a.txt": "old" });
    const failing = map((line) => (line === "line 9000" ? undefined : line));
    const sink = toFiles(join(cwd, "o/{#}/a.txt"), { records: 1000 });
    await expect(pipeline(fromFile(join(cwd, "in.txt")), failing, sink)).rejects.toMatchObject({ code: "NO_VALUE" });
    expect([listing(join(cwd, "o")), textOf(cwd, "o/000001/a.txt")]).toEqual([["000001", "000001/a.txt"], "old"]);
  });

  test("beyond the limit on files", async () => {
    const out = folderWith();
    const run = pipeline(fromValues([...Array(100_001).keys()]), toFiles(join(out, "o/{}.txt")));
    await expect(run).rejects.toMatchObject({ code: "TOO_MANY_FILES", message: expect.stringContaining("100000") });
    expect(listing(out)).toEqual([]);
  });

  test("when a file is another output", () => {
    const cwd = folderWith();
    const { status, stderr } = millrace(["to-files", "o/{}.txt", "-o", "o/b.txt"], { cwd, input: "a\nb\n" });
    expect([status, stderr, listing(cwd)]).toEqual([2, expect.stringContaining("two outputs have this path"), []]);
  });

  test("after a signal", async () => {
    const cwd = folderWith();
    const { child, ended } = started(["to-files", "o/{}/a.txt"], cwd);
    child.stdin.write(numberedLines(9));
    await eventually(() => expect(listing(cwd).length).toBe(19));
    child.kill("SIGTERM");
    await ended;
    expect(listing(cwd)).toEqual([]);
  });

  test("when a checkpoint is asked for", async () => {
    const cwd = folderWith({ "in.csv": "k\na\n" });
    const run = pipeline(fromFile(join(cwd, "in.csv")), toFiles(join(cwd, "{k}.csv")), {
      checkpoint: join(cwd, "saved"),
    });
    await expect(run).rejects.toMatchObject({ code: "CANNOT_RESUME" });
    expect(listing(cwd)).toEqual(["in.csv"]);
  });
});

test("a pipeline file is checked, explained, tested and run, in a folder whose name has braces", () => {
  const config = `input: in.csv
output: { to-files: "o/{k}.csv" }
tests:
  - name: splits
    input: "k\\nx\\n"
    files: { o/x.csv: "k\\nx\\n" }
`;
  const cwd = folderWith({
    "{a}/p.yaml": config,
    "{a}/in.csv": "k\nb\n",
    "bad.yaml": 'output: { to-files: "{#}.csv" }\n',
  });
  expect(millrace(["check", "bad.yaml"], { cwd }).stderr).toMatch(/bad.yaml.*when a file is full/);
  expect(millrace(["explain", "{a}/p.yaml"], { cwd }).stdout).toMatch(/each file[^$]*format-csv/);
  for (const command of ["test", "run"]) expect(millrace([command, "{a}/p.yaml"], { cwd }).status).toBe(0);
  expect(contents(join(cwd, "{a}/o"))).toEqual({ "b.csv": "k\nb\n" });
});
