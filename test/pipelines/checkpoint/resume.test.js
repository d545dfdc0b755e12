import { cpSync, existsSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { eventually, listing, shell, started, textOf } from "../../support/processes.js";
import { events, FORMATS, repeated } from "../parallel/inputs.js";

/**
 * Keeps every record. At the one named by $AT it waits until a save is due, and 200 records later it sends its own
 * process $SIGNAL. So there is always a checkpoint, and work after it to redo.
 */
const TRAP = `(
  ((n) => {
    if (n === +process.env.AT) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 210);
    if (n === +process.env.AT + 200) process.kill(process.pid, process.env.SIGNAL ?? "SIGKILL");
  })(+String(r.id).replace(/^[rs]/, "")), true)`;
const INPUT = `${events(700)}{bad\n${events(3000).slice(events(700).length)}]\n`;

function project(stages = [{ pick: "id,text" }], more = {}, files = {}) {
  const config = { params: { min: 0 }, input: "in.ndjson", output: "out.ndjson", rejects: "rejects.ndjson", ...more };
  const all = [{ filter: TRAP }, ...stages];
  return folderWith({ "in.ndjson": INPUT, "p.json": JSON.stringify({ ...config, stages: all }), ...files });
}

const WORDS = ["run", "p.json", "--part-size", "512", "--threads", "1"];
const SAVING = [...WORDS, "--checkpoint", "saved"];
const resume = (cwd, ...more) => millrace([...SAVING, ...more], { cwd });
const contents = (cwd) =>
  Object.fromEntries(
    readdirSync(cwd)
      .filter((name) => name !== "saved")
      .map((name) => [name, readFileSync(join(cwd, name), "latin1")]),
  );
const counts = (stderr) => stderr.slice(stderr.indexOf("records in"));

function kill(cwd, at, ...more) {
  const { status, stderr } = millrace([...SAVING, ...more], { cwd, env: { ...process.env, AT: at } });
  expect(status, stderr).toBe(null);
  expect(existsSync(join(cwd, "saved/checkpoint"))).toBe(true);
  return cwd;
}

const sequences = (suffix) => [{ input: `in.${suffix}` }, { [`in.${suffix}`]: repeated(3000, FORMATS[suffix].plain) }];

test.for(
  sampled([
    ["NDJSON", [{ pick: "id" }]],
    ["gzip, BGZF, CSV and JSON outputs", [], { output: ["a.ndjson.gz", "b.ndjson.bgz", "c.csv", "d.json"] }],
    ["range, tail and count", [{ range: "500:9000" }, { tail: 2200 }, { filter: "r.id % 2" }, "count"]],
    ["seq-stats of FASTA", ["seq-stats"], ...sequences("fa")],
    ["seq-stats of each FASTQ file", [{ "seq-stats": { all: true, "per-file": true } }], ...sequences("fq")],
    ["FASTQ through tail", [{ tail: 2500 }], ...sequences("fq")],
  ]),
)("killed twice, a run ends with the files and counts of an unbroken one: %s", ([, ...parts]) => {
  const [whole, broken] = [project(...parts), project(...parts)];
  const unbroken = millrace([...WORDS, "--stats"], { cwd: whole });
  kill(kill(broken, 1000), 2000, "--threads", "3");
  const { status, stderr } = resume(broken, "--stats", "--threads", "3");
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining("resuming after") });
  expect(counts(stderr)).toBe(counts(unbroken.stderr));
  expect(contents(broken)).toEqual(contents(whole));
  expect(listing(join(broken, "saved"))).toEqual([]);
});

test("a run that filled the disk resumes once there is room", () => {
  const [whole, broken] = [project(), project()];
  millrace(WORDS, { cwd: whole });
  const full = shell(`ulimit -f 60; AT=1000 SIGNAL=SIGCONT millrace ${SAVING.join(" ")}`, broken);
  expect(full).toMatchObject({ status: 4, stderr: expect.stringContaining("out.ndjson") });
  expect(existsSync(join(broken, "out.ndjson"))).toBe(false);
  expect(resume(broken).stderr).toContain("resuming after");
  expect(contents(broken)).toEqual(contents(whole));
});

test("a run that failed between placing one output and the next only places the rest", () => {
  const block = "r.id !== 3000 || !process.getBuiltinModule('node:fs').mkdirSync('b.ndjson')";
  const cwd = project([{ filter: block }], { output: ["a.ndjson", "b.ndjson"] });
  expect(resume(cwd).status).toBe(4);
  rmSync(join(cwd, "b.ndjson"), { recursive: true });
  expect(resume(cwd)).toMatchObject({ status: 0, stderr: expect.stringContaining("2 records rejected") });
  expect([textOf(cwd, "a.ndjson"), textOf(cwd, "b.ndjson")]).toEqual([events(3000), events(3000)]);
  expect(listing(cwd)).toEqual(["a.ndjson", "b.ndjson", "in.ndjson", "p.json", "rejects.ndjson", "saved"]);
});

test("whatever has changed is refused by name, and the checkpoint stays good", () => {
  const stages = [{ call: { function: "./own.mjs#same", pure: true } }];
  const cwd = project(stages, {}, { "own.mjs": "export const same = (r) => r;" });
  utimesSync(join(cwd, "in.ndjson"), 1000, 1000);
  kill(cwd, 1000);
  const refuses = (what, ...words) =>
    expect(resume(cwd, ...words)).toMatchObject({ status: 2, stderr: expect.stringContaining(what) });
  const edited = (name, edit, what) => {
    const before = readFileSync(join(cwd, name), "latin1");
    const write = (text) => {
      writeFileSync(join(cwd, name), text, "latin1");
      utimesSync(join(cwd, name), 1000, 1000);
    };
    write(edit(before));
    refuses(what);
    write(before);
  };
  edited("in.ndjson", (text) => text.replace("1", "2"), "the input has changed");
  edited("p.json", (text) => text.replace("true)", "1)"), "the pipeline or a setting has changed");
  edited("own.mjs", (text) => `${text}\n`, "a module has changed");
  edited("saved/checkpoint", (text) => text.replace("checkpoint 3", "checkpoint 4"), "Upgrade Millrace");
  edited("saved/checkpoint", () => "notes", "not a Millrace checkpoint");
  refuses("a parameter has changed", "--param", "min=1");
  refuses("the list of outputs has changed", "-o", "other.ndjson");
  expect(resume(cwd).stderr).toContain("resuming after");
  expect(textOf(cwd, "out.ndjson")).toBe(events(3000));
});

test("a damaged checkpoint, or a lost temporary file, is refused", () => {
  const cwd = kill(project(), 1000);
  const path = join(cwd, "saved/checkpoint");
  const good = readFileSync(path);
  for (const bytes of [good.subarray(0, -1), good.with(100, good[100] ^ 1)]) {
    writeFileSync(path, bytes);
    expect(resume(cwd)).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/checkpoint is (unfinished|damaged)/),
    });
  }
  writeFileSync(path, good);
  rmSync(
    join(
      cwd,
      readdirSync(cwd).find((name) => name.startsWith(".out")),
    ),
  );
  expect(resume(cwd)).toMatchObject({ status: 2, stderr: expect.stringContaining("gone or cut short") });
});

test.for([
  [["count", "-o", "out.txt"], "stdin is not a file"],
  [["count", "in.txt"], "cannot be taken back"],
  [["count", "in.txt", "-o", "new/out.txt.xz"], "xz cannot resume"],
  [
    ["call", "node:path#basename", "in.txt", "-o", "new/out.txt", "--rejects", "r.ndjson"],
    "call cannot save its state",
  ],
  [["format-csv", "--all-columns", "in.txt", "-o", "new/out.csv"], "for --all-columns"],
])("a run that cannot resume says why, and leaves nothing behind: %j", ([words, why]) => {
  const cwd = folderWith({ "in.txt": "a\n" });
  const result = millrace([...words, "--checkpoint", "deep/saved"], { cwd });
  expect(result).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(why) });
  expect(listing(cwd)).toEqual(["in.txt"]);
});

test("a live run's folder is refused to a second, and a dead one's is not", async () => {
  const stop = "!process.getBuiltinModule('node:fs').existsSync('stop') || process.kill(process.pid, 'SIGSTOP')";
  const cwd = project([{ filter: `r.id > 1 || ${stop}` }], {}, { stop: "" });
  const { child, ended } = started(SAVING, cwd);
  await eventually(() => expect(listing(join(cwd, "saved"))).not.toEqual([]));
  expect(resume(cwd)).toMatchObject({ status: 4, stderr: expect.stringContaining(`process ${child.pid} on`) });
  child.kill("SIGKILL");
  await ended;
  rmSync(join(cwd, "stop"));
  expect(resume(cwd).status).toBe(0);
  expect(Object.keys(contents(cwd))).toEqual(["in.ndjson", "out.ndjson", "p.json", "rejects.ndjson"]);
});

// Users' stored files look like these. Never make them anew: add a folder for each new version.
test("a version 1 checkpoint is resumed", () => {
  const cwd = folderWith();
  cpSync(join(import.meta.dirname, "version-1"), cwd, { recursive: true });
  utimesSync(join(cwd, "in.txt"), 1000, 1000);
  const { status, stderr } = millrace(["run", "p.yaml", "--checkpoint", "saved"], { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining("resuming after") });
  const kept = repeated(40, (n) => (n % 15 ? `${n},${n * n}\n` : ""));
  expect(gunzipSync(readFileSync(join(cwd, "out.csv.gz"))).toString()).toBe(`n,square\n${kept}`);
  expect(textOf(cwd, "rejects.ndjson").match(/"line":\d+/g)).toEqual(['"line":15', '"line":30']);
});
