// Usage: node test/release/make-fixtures.js RELEASE, where RELEASE is a built checkout of release 0.1.0.
// It remakes all of the fixtures but their inputs. Run it to add a case, commit only the new folders, and never run it
// with a later build.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as cases from "./cases.js";
import { surfaceOf } from "./surface.js";

const { FIXTURES, outputsIn, placeInputs } = cases;
assert(process.argv[2], "Give the folder of a built checkout of release 0.1.0.");
const release = resolve(process.argv[2]);
const scratch = mkdtempSync(join(tmpdir(), "millrace-fixtures-"));
const newFolder = (config) => placeInputs(mkdtempSync(join(scratch, "run-")), config);
const RUN = ["run", "pipeline.json", "--threads", "1"];

function spawn(cwd, words, nodeFlags = [], env = {}) {
  const all = [...nodeFlags, join(release, "bin/millrace.js"), ...words];
  return spawnSync(process.execPath, all, { cwd, encoding: "utf8", env: { ...process.env, ...env } });
}

function run(cwd, words) {
  const result = spawn(cwd, words);
  assert.equal(result.status, 0, `${words.join(" ")}: ${result.stderr}`);
  return result;
}

function unbroken(config) {
  const cwd = newFolder(config);
  run(cwd, RUN);
  return outputsIn(cwd);
}

/** Tells the release's error codes from its other upper-case strings: placeholders, signals and other programs' codes. */
function isOwnErrorCode(text) {
  if (!text.includes("_")) return /^(COMPRESSED|CORRUPT|FAILED|LOCKED|MISMATCH|TRUNCATED|UNCAUGHT)$/.test(text);
  return !/^(Z_\w+|DUPLICATE_KEY|MODULE_NOT_FOUND|TAB_AS_INDENT)$/.test(text);
}

function writeJson(path, value) {
  writeFileSync(join(FIXTURES, path), `${JSON.stringify(value, null, 2)}\n`);
}

function makeCheckpoint({ name, config }) {
  const cwd = newFolder(config);
  const words = [...RUN, "--checkpoint", "saved"];
  // The release reads each CSV or compressed file as one part, so those runs stop between the second file and the third.
  const killed = spawn(cwd, words, ["--require", join(import.meta.dirname, "interrupt.cjs")], { SAVES: "2" });
  assert.equal(killed.signal, "SIGKILL", `${name}: ${killed.stderr}`);
  // The lock file is left out, since it names a process on this machine.
  for (const file of ["saved/checkpoint", ...readdirSync(cwd).filter((file) => file.startsWith("."))])
    cpSync(join(cwd, file), join(FIXTURES, "checkpoints", name, file));
  const [note] = run(cwd, words).stderr.match(/resuming after [1-9].*/);
  writeJson(`checkpoints/${name}/expected.json`, { note, outputs: unbroken(config) });
}

function makeShards(kind, { name, config }) {
  const cwd = newFolder(config);
  for (const shard of ["1/2", "2/2"]) run(cwd, [...RUN, "--shard", shard, "--parts", "parts"]);
  cpSync(join(cwd, "parts"), join(FIXTURES, kind, name, "parts"), { recursive: true });
  writeJson(`${kind}/${name}/expected.json`, { outputs: unbroken(config) });
}

function makeIndex(name, commands) {
  const cwd = newFolder();
  const search = () =>
    cases.SEARCHES.map((words) => spawn(cwd, words)).map(({ status, stdout }) => ({ status, stdout }));
  for (const words of commands) run(cwd, words);
  cpSync(join(cwd, "index"), join(FIXTURES, "indexes", name, "index"), { recursive: true });
  const before = search();
  const stored = readdirSync(join(cwd, "index"));
  for (const words of cases.changeIndexedFiles(cwd)[name]) run(cwd, words);
  const kept = readdirSync(join(cwd, "index")).filter((file) => file.startsWith("segment-") && stored.includes(file));
  assert.notDeepEqual(kept, []);
  writeJson(`indexes/${name}/expected.json`, { before, kept, after: search() });
}

for (const kind of ["checkpoints", "shards", "unguarded-shards", "indexes"]) {
  rmSync(join(FIXTURES, kind), { recursive: true, force: true });
  mkdirSync(join(FIXTURES, kind));
}
for (const each of cases.CHECKPOINTS) makeCheckpoint(each);
for (const each of cases.SHARDS) makeShards("shards", each);
for (const each of cases.UNGUARDED_SHARDS) makeShards("unguarded-shards", each);
for (const [name, commands] of Object.entries(cases.INDEXES)) makeIndex(name, commands);
const surface = surfaceOf(release);
writeJson("surface.json", { ...surface, errorCodes: surface.errorCodes.filter(isOwnErrorCode) });
rmSync(scratch, { recursive: true });
