// Usage: node test/release/make-fixtures.js NAME RELEASE, where NAME is 0.1.0 or 4ca252b and RELEASE is a built checkout
// of that release. It remakes all of that release's fixtures but their inputs. Run it to add a case, commit only the new
// folders, and never run it with a later build.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as earlier from "./cases.js";
import * as later from "./cases-4ca252b.js";
import { surfaceOf } from "./surface.js";

const cases = { "0.1.0": earlier, "4ca252b": later }[process.argv[2]];
assert(
  cases && process.argv[3],
  "Give the name of a release, 0.1.0 or 4ca252b, and the folder of a built checkout of it.",
);
const { FIXTURES, placeInputs } = cases;
const release = resolve(process.argv[3]);
const scratch = mkdtempSync(join(tmpdir(), "millrace-fixtures-"));
const newFolder = (config) => placeInputs(mkdtempSync(join(scratch, "run-")), config);
const RUN = ["run", "pipeline.json", "--threads", "1"];
const RESUME = [...RUN, "--checkpoint", "saved"];

function spawn(cwd, words, nodeFlags = [], env = {}) {
  const all = [...nodeFlags, join(release, "bin/millrace.js"), ...words];
  return spawnSync(process.execPath, all, { cwd, encoding: "utf8", env: { ...process.env, ...env } });
}

function run(cwd, words, env) {
  const result = spawn(cwd, words, [], env);
  assert.equal(result.status, 0, `${words.join(" ")}: ${result.stderr}`);
  return result;
}

function unbroken(config, env) {
  const cwd = newFolder(config);
  run(cwd, RUN, env);
  return later.resultsIn(cwd);
}

function writeJson(path, value) {
  writeFileSync(join(FIXTURES, path), `${JSON.stringify(value, null, 2)}\n`);
}

/** Kills a run after its second save, and stores the checkpoint and the unfinished outputs. */
function storeInterrupted(cwd, fixture) {
  // Release 0.1.0 reads each CSV or compressed file as one part, so those runs stop between the second file and the third.
  const killed = spawn(cwd, RESUME, ["--require", join(import.meta.dirname, "interrupt.cjs")], { SAVES: "2" });
  assert.equal(killed.signal, "SIGKILL", `${fixture}: ${killed.stderr}`);
  // The lock file is left out, since it names a process on this machine.
  for (const file of ["saved/checkpoint", ...readdirSync(cwd).filter((file) => /^(\.|out)/.test(file))])
    cpSync(join(cwd, file), join(FIXTURES, fixture, file));
}

async function makeCheckpoint({ name, config, isGuarded }) {
  const cwd = newFolder(config);
  storeInterrupted(cwd, `checkpoints/${name}`);
  const [note] = run(cwd, RESUME, isGuarded && { DROP_ALL: "1" }).stderr.match(/resuming after [1-9].*/);
  const outputs = await unbroken(config);
  // With the later records dropped, the outputs hold just what was saved, which no run from the start can give.
  const savedOutputs = isGuarded ? await later.resultsIn(cwd) : undefined;
  if (isGuarded) assert.notDeepEqual(savedOutputs, await unbroken(config, { DROP_ALL: "1" }), name);
  else assert.deepEqual(await later.resultsIn(cwd), outputs, name);
  writeJson(`checkpoints/${name}/expected.json`, { note, outputs, savedOutputs });
}

async function makeFollowed({ name, config }) {
  const [cwd, whole] = [newFolder(config), newFolder(config)];
  later.writeInput(cwd, config.input, later.LOG.before, 1000);
  storeInterrupted(cwd, `followed/${name}`);
  later.writeInput(whole, config.input, later.LOG.before + later.LOG.after, 1000);
  run(whole, RUN);
  writeJson(`followed/${name}/expected.json`, { outputs: await later.resultsIn(whole) });
}

async function makeShards(kind, { name, config }) {
  const cwd = newFolder(config);
  for (const shard of ["1/2", "2/2"]) run(cwd, [...RUN, "--shard", shard, "--parts", "parts"]);
  cpSync(join(cwd, "parts"), join(FIXTURES, kind, name, "parts"), { recursive: true });
  writeJson(`${kind}/${name}/expected.json`, { outputs: await unbroken(config) });
}

function makeIndex(name, commands) {
  const cwd = newFolder();
  const search = () =>
    earlier.SEARCHES.map((words) => spawn(cwd, words)).map(({ status, stdout }) => ({ status, stdout }));
  for (const words of commands) run(cwd, words);
  cpSync(join(cwd, "index"), join(FIXTURES, "indexes", name, "index"), { recursive: true });
  const before = search();
  const stored = readdirSync(join(cwd, "index"));
  for (const words of earlier.changeIndexedFiles(cwd)[name]) run(cwd, words);
  const kept = readdirSync(join(cwd, "index")).filter((file) => file.startsWith("segment-") && stored.includes(file));
  assert.notDeepEqual(kept, []);
  writeJson(`indexes/${name}/expected.json`, { before, kept, after: search() });
}

for (const kind of ["checkpoints", "followed", "shards", "unguarded-shards", "indexes"])
  rmSync(join(FIXTURES, kind), { recursive: true, force: true });
for (const each of cases.CHECKPOINTS) await makeCheckpoint(each);
for (const each of cases.FOLLOWED ?? []) await makeFollowed(each);
for (const each of cases.SHARDS) await makeShards("shards", each);
for (const each of cases.UNGUARDED_SHARDS ?? []) await makeShards("unguarded-shards", each);
for (const [name, commands] of Object.entries(earlier.INDEXES)) makeIndex(name, commands);
// The codes are read from a bundle that release 0.1.0 may not have, so its surface stays as it was stored.
if (cases === later) writeJson("surface.json", surfaceOf(release));
rmSync(scratch, { recursive: true });
