import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { defineStage, filter, fromFile, pipeline, runConfig, toFile } from "millrace";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

const PEOPLE = "id,email\n1,ann@example.com\n2,bo@example.com\n";
/** Every hundredth line is not JSON. */
const EVENTS = Array.from({ length: 5000 }, (_, id) => (id % 100 === 99 ? "{\n" : `{"id":${id}}\n`)).join("");
const PARTS = ["--threads", "2", "--part-size", "4k"];

function folder(files) {
  const cwd = folderWith(files);
  return {
    cwd,
    run: (...words) => millrace(words, { cwd }),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
    list: () => readdirSync(cwd).sort(),
  };
}

describe("--fail-on-warning", () => {
  test.each([
    ["a file", ["-o", "out.csv"]],
    ["many files", ["then", "to-files", "new/{id}.csv"]],
    ["a tape", ["then", "to-tape", "new.aws"]],
    ["an index", ["then", "index", "new.idx", "--field", "email"]],
    ["a file, when head ends the input early", ["then", "head", "1", "-o", "out.csv"]],
    ["a file with a checkpoint", ["-o", "out.csv", "--checkpoint", "saved"]],
  ])("publishes nothing to %s, also under -q", (_, ending) => {
    const { run, read, list } = folder({ "in.csv": PEOPLE, "out.csv": "old\n" });
    const { status, stderr } = run("drop", "emial", ...ending, "in.csv", "--fail-on-warning", "-q");
    expect(stderr).toMatch(/the field emial\. Did you mean email\?\n.*--allow UNKNOWN_FIELD/);
    expect([status, read("out.csv"), list().filter((name) => !/^saved|unfinished$/.test(name))]).toEqual([
      3,
      "old\n",
      ["in.csv", "out.csv"],
    ]);
  });

  test("leaves a tape that it was appending to, and an index that it was updating, as they were", () => {
    const { run, cwd } = folder({ "in.csv": PEOPLE, "more.csv": PEOPLE });
    const stored = () =>
      ["t.aws", ...readdirSync(join(cwd, "i")).map((name) => join("i", name))].map((path) =>
        readFileSync(join(cwd, path)),
      );
    run("to-tape", "t.aws", "in.csv");
    run("index", "i", "in.csv");
    const before = stored();
    for (const sink of [
      ["to-tape", "t.aws", "--append"],
      ["index", "i"],
    ])
      expect(run("drop", "emial", "then", ...sink, "more.csv", "--fail-on-warning").status).toBe(3);
    expect(stored()).toEqual(before);
  });

  test("--allow lets one code pass, and still shows its note", () => {
    const { run } = folder({ "in.csv": PEOPLE });
    const allowing = (code) => run("drop", "emial", "in.csv", "--fail-on-warning", "--allow", code);
    expect(allowing("UNKNOWN_FIELD")).toMatchObject({
      status: 0,
      stdout: PEOPLE,
      stderr: expect.stringContaining("emial"),
    });
    expect(allowing("TEXT_AS_NUMBER").status).toBe(3);
    expect(allowing("UNKNOWN_FEILD")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("Did you mean UNKNOWN_FIELD?"),
    });
  });

  test("a note that is no warning does not fail the run", () => {
    const { run } = folder({ "in.csv": `${PEOPLE},\n` });
    expect(run("count", "in.csv", "--fail-on-warning")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("empty cells"),
    });
  });

  test("a run that rejects every record keeps the good output", () => {
    const { run, read } = folder({ "in.csv": PEOPLE, "out.csv": "old\n" });
    const words = ["map", "BigInt(r.email)", "in.csv", "--on-error", "skip", "-o", "out.csv"];
    expect(run(...words, "--fail-on-warning")).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("ALL_REJECTED"),
    });
    expect(read("out.csv")).toBe("old\n");
  });

  test("in code the error has the warning's code, and onNote learns each note's", async () => {
    const { cwd } = folder({ "in.csv": PEOPLE });
    const notes = [];
    const run = (options) =>
      pipeline(fromFile(join(cwd, "in.csv")), filter("r.emial"), toFile(join(cwd, "out.csv")), options);
    await expect(run({ failOnWarning: true })).rejects.toMatchObject({ code: "UNKNOWN_FIELD", exitCode: 3 });
    await run({ failOnWarning: true, allow: "UNKNOWN_FIELD", onNote: (...note) => notes.push(note) });
    expect(notes).toEqual([[expect.stringContaining("emial"), { code: "UNKNOWN_FIELD", isWarning: true }]]);
  });

  test("a warning in a shard fails the merge", () => {
    const { run, list } = folder({
      "in.csv": `k,k\n${"1,2\n".repeat(5000)}`,
      "p.yaml": "{ input: in.csv, stages: [count], output: n.txt, part-size: 4k, fail-on-warning: true }",
    });
    for (const shard of ["1/2", "2/2"])
      expect(run("run", "p.yaml", "--shard", shard, "--parts", "parts").status).toBe(0);
    expect(run("merge", "p.yaml", "--parts", "parts")).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("REPEATED_COLUMN"),
    });
    expect(list()).not.toContain("n.txt");
  });
});

describe("--max-rejects", () => {
  test.each([
    ["50", [], 0, 50],
    ["49", [], 3, 50],
    ["10", [], 3, 11],
    ["10", PARTS, 3, 11],
    ["0", PARTS, 3, 1],
    ["1%", PARTS, 0, 50],
    ["0.99%", [], 3, 50],
    ["0.99%", PARTS, 3, 50],
  ])("%s %j: exit %i, with %i rejects published", (limit, flags, status, rejects) => {
    const { run, read } = folder({ "in.ndjson": EVENTS, "out.txt": "old\n" });
    const ran = run(
      "map",
      "r.id",
      "in.ndjson",
      "-o",
      "out.txt",
      "--rejects",
      "bad.ndjson",
      "--max-rejects",
      limit,
      ...flags,
    );
    expect(ran.status).toBe(status);
    expect(read("out.txt") === "old\n").toBe(status === 3);
    const lines = read("bad.ndjson")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).line);
    expect(lines).toEqual(Array.from({ length: rejects }, (_, index) => (index + 1) * 100));
  });

  test("skips without --rejects, and contradicts --on-error fail", () => {
    const { run } = folder({ "in.ndjson": EVENTS });
    expect(run("count", "in.ndjson", "--max-rejects", "2%").status).toBe(0);
    expect(run("count", "in.ndjson", "--max-rejects", "2%", "--on-error", "fail").status).toBe(2);
    expect(run("count", "in.ndjson", "--max-rejects", "many").status).toBe(2);
  });

  test("counts the rejects of all shards together", () => {
    const { run, read } = folder({
      "in.ndjson": EVENTS,
      "p.yaml": "{ input: in.ndjson, stages: [map: r.id], part-size: 4k, max-rejects: 30 }",
    });
    for (const shard of ["1/2", "2/2"])
      expect(run("run", "p.yaml", "--shard", shard, "--parts", "parts").status).toBe(0);
    expect(run("merge", "p.yaml", "--parts", "parts", "-o", "out.txt").status).toBe(3);
    expect(() => read("out.txt")).toThrow("ENOENT");
    const apart = run("run", "p.yaml", "--shard", "1/2", "-o", "{shard}.txt");
    expect(apart).toMatchObject({ status: 2, stderr: expect.stringContaining("Give a share") });
  });
});

describe("--max-bytes and --no-decompress", () => {
  const text = "id,n\n".concat("12345,1\n".repeat(10_000));
  const inputs = { "a.csv": text, "a.csv.gz": gzipSync(text), "twice.csv.gz": gzipSync(gzipSync(text)) };

  test.each([
    [["group", "n", "a.csv"], 1],
    [["group", "n", "a.csv", ...PARTS], 1],
    [["group", "n", "a.csv.gz", ...PARTS], 1],
    [["count", "twice.csv.gz"], 1],
    [["count", "a.csv", "a.csv.gz"], 2],
    [["from-file", "a.csv"], 1],
    [["format-json", "then", "parse-json", "then", "count", "a.csv"], 1],
  ])("%j passes at the input's size, and fails one byte below it", (words, copies) => {
    const { run } = folder(inputs);
    expect(run(...words, "--max-bytes", String(text.length * copies)).status).toBe(0);
    expect(run(...words, "--max-bytes", String(text.length * copies - 1))).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("--max-bytes"),
    });
  });

  test("Parquet counts with its decompressed size, from a file or a pipe", () => {
    const { run, cwd } = folder({
      "a.ndjson": Array.from({ length: 5000 }, (_, id) => `{"s":"${"x".repeat(100)}${id}"}\n`).join(""),
    });
    run("convert", "a.ndjson", "-o", "a.parquet");
    const input = readFileSync(join(cwd, "a.parquet"));
    expect(input.length).toBeLessThan(200_000);
    for (const source of ["a.parquet", "-"]) {
      const status = (limit) =>
        millrace(["count", source, "--from", "parquet", "--max-bytes", limit], { cwd, input }).status;
      expect([status("200k"), status("1m")]).toEqual([3, 0]);
    }
  });

  test("--no-decompress gives the stages the compressed bytes", () => {
    const { run, cwd } = folder(inputs);
    expect(run("convert", "a.csv.gz", "--no-decompress").status).toBe(3);
    expect(run("from-file", "a.csv.gz", "--no-decompress", "-o", "copy.csv").status).toBe(0);
    expect(readFileSync(join(cwd, "copy.csv"))).toEqual(inputs["a.csv.gz"]);
  });
});

describe("a resumed run", () => {
  /** Makes the first part slow enough for a save to follow it, and fails at a later record while `state.fails`. */
  function interrupted(text, settings) {
    const { cwd, read } = folder({ "in.csv": text });
    const state = { fails: true };
    const stage = defineStage({
      name: "interrupt",
      summary: "",
      takes: "any",
      gives: "same",
      scales: "per-record",
      start: () => ({
        async push(batch) {
          const { record } = batch.place(0);
          if (record === 1) await new Promise((resolve) => setTimeout(resolve, 150));
          if (state.fails && record > 2500) throw new Error("interrupted");
          return batch;
        },
      }),
    });
    const paths = { checkpoint: join(cwd, "saved"), rejects: join(cwd, "bad.ndjson") };
    const notes = [];
    const run = (more) =>
      pipeline(fromFile(join(cwd, "in.csv")), stage(), toFile(join(cwd, "out.csv")), {
        ...paths,
        partSize: "4k",
        onNote: (note) => notes.push(note),
        ...settings,
        ...more,
      });
    return { run, state, read, notes };
  }
  const rows = Array.from({ length: 5000 }, (_, id) => (id % 100 === 99 ? "ragged\n" : `${id},1\n`)).join("");

  test("fails at a warning from before the interruption", async () => {
    const { run, state } = interrupted(`k,k\n${rows}`);
    await expect(run()).rejects.toThrow("interrupted");
    state.fails = false;
    await expect(run({ failOnWarning: true })).rejects.toMatchObject({
      code: "REPEATED_COLUMN",
      reason: expect.stringContaining("before it was interrupted"),
    });
  });

  test("counts the earlier rejects and bytes, and can resume again under a higher limit", async () => {
    const { run, state, read, notes } = interrupted(`a,b\n${rows}`, { maxRejects: 49 });
    await expect(run()).rejects.toThrow("interrupted");
    state.fails = false;
    await expect(run({ maxRejects: 50, maxBytes: rows.length })).rejects.toMatchObject({ code: "INPUT_TOO_LARGE" });
    await expect(run()).rejects.toMatchObject({ code: "TOO_MANY_REJECTS" });
    const published = read("bad.ndjson");
    expect(published.trim().split("\n")).toHaveLength(50);
    expect(await run({ maxRejects: 50 })).toMatchObject({ rejected: 50 });
    expect(notes.filter((note) => note.startsWith("resuming"))).toHaveLength(3);
    expect(read("bad.ndjson")).toBe(published);
  });
});

describe("branches", () => {
  const files = {
    "in.ndjson": '{"a":{"b":1}}\n{}\n',
    "p.yaml": `input: in.ndjson
rejects: bad.ndjson
report: report.json
stages:
  - tee:
      - { stages: [map: r.a.b], output: one.txt }
      - { stages: [attempt: { stages: [map: r.a.b + 1] }], output: two.txt }
`,
  };

  test("each reject names its branch, and in each branch the counts add up", () => {
    const { run, read } = folder(files);
    expect(run("run", "p.yaml").stderr).toContain("1 record rejected in branch 1 and 1 in branch 2");
    expect(
      read("bad.ndjson")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line).branch),
    ).toEqual(["branch 1", "branch 2"]);
    const { branches } = JSON.parse(read("report.json")).stages.find(({ name }) => name === "tee");
    expect(
      branches.map(({ label, stages: [first] }) => [
        label,
        first.name,
        first.recordsIn,
        first.recordsOut,
        first.rejected,
      ]),
    ).toEqual([
      ["branch 1", "map", 2, 1, 1],
      ["branch 2", "attempt", 2, 1, 1],
    ]);
    expect(branches[1].stages[0].branches).toMatchObject([{ label: "stages", stages: [{ name: "map", rejected: 1 }] }]);
  });
});

describe("--report", () => {
  test("says what a run read, wrote, rejected and noted", () => {
    const { run, read } = folder({ "a.csv": `Title\n\n${PEOPLE}x\n`, "b.csv": `Title\n\n${PEOPLE}` });
    const ran = run("pick", "id", "a.csv", "b.csv", "-o", "out.csv", "--rejects", "bad.ndjson", "--report", "r.json");
    expect(ran.stderr.match(/skipped.*/g)).toEqual([expect.stringContaining("(likewise in 1 more file)")]);
    const report = JSON.parse(read("r.json"));
    expect(Object.keys(report)).toEqual(["ok", "error", "seconds", "rejected", "notes", "inputs", "outputs", "stages"]);
    expect(report).toMatchObject({
      ok: true,
      error: null,
      rejected: 1,
      notes: [
        { code: "SKIPPED_TITLE", isWarning: false, count: 2 },
        { code: "REJECTED", count: 1 },
      ],
      inputs: ["a.csv", "b.csv"].map((path) => ({ path, bytes: read(path).length })),
      outputs: ["bad.ndjson", "out.csv"].map((path) => ({ path, bytes: read(path).length })),
    });
    expect(report.stages.find(({ name }) => name === "pick")).toMatchObject({ recordsIn: 4, recordsOut: 4 });
  });

  test.each([
    [["map", "r.id.a.b", "in.csv", "-o", "out.csv"], "CODE_THREW", 3],
    [["count", "missing.csv"], "ENOENT", 4],
    [["cuont", "in.csv"], "UNKNOWN_STAGE", 2],
    [["sort", "in.csv", "--checkpoint", "saved"], "CANNOT_RESUME", 2],
    [["run", "missing.yaml"], "ENOENT", 4],
  ])("replaces an earlier success when %j fails", (words, code, exitCode) => {
    const { run, read } = folder({ "in.csv": PEOPLE });
    run("count", "in.csv", "--report", "r.json");
    expect(run(...words, "--report", "r.json").status).toBe(exitCode);
    expect(JSON.parse(read("r.json"))).toMatchObject({ ok: false, error: { code, exitCode }, outputs: [] });
  });

  test("is written where a pipeline file names it, although one of its stages is wrong", async () => {
    const { cwd, read } = folder({ "p.yaml": "{ report: r.json, stages: [cuont] }" });
    await expect(runConfig(join(cwd, "p.yaml"))).rejects.toThrow("cuont");
    expect(JSON.parse(read("r.json")).error).toMatchObject({ code: "UNKNOWN_STAGE", line: 1 });
  });

  test("a run that is killed leaves a report that says it is unfinished", () => {
    const { run, read } = folder({ "in.csv": PEOPLE });
    run("count", "in.csv", "--report", "r.json");
    run("filter", "process.kill(process.pid, 'SIGKILL')", "in.csv", "--report", "r.json");
    expect(JSON.parse(read("r.json"))).toMatchObject({ ok: false, error: { code: "UNFINISHED" } });
  });

  test("never replaces an input or an output", () => {
    const { run, read, cwd } = folder({ "in.csv": PEOPLE });
    writeFileSync(join(cwd, "out.csv"), "old\n");
    for (const words of [
      ["count", "--report", "in.csv"],
      ["cuont", "--report", "in.csv"],
      ["count", "--report", "out.csv"],
    ])
      expect(run(...words, "in.csv", "-o", "out.csv").status).toBe(2);
    expect([read("in.csv"), read("out.csv")]).toEqual([PEOPLE, "old\n"]);
  });
});
