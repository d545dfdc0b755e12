import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { sampled } from "../support/effort.js";
import * as release from "./cases-4ca252b.js";
import { DROPPING, MERGE, restorerOf, succeed } from "./restore.js";

const { CHECKPOINTS, FOLLOWED, LOG, resultsIn, SHARDS, writeInput } = release;
const restore = restorerOf(release);
const RESUME = ["run", "pipeline.json", "--checkpoint", "saved"];
/** Ends a followed run that has lost lines, since it would wait for them for ever. */
const timeout = 20_000;

function expectNotes(stderr, { notes, noNote }) {
  const lines = stderr.split("\n");
  for (const note of notes)
    expect(
      lines.filter((line) => note.test(line)),
      `${note} in ${stderr}`,
    ).toHaveLength(1);
  if (noNote) expect(stderr).not.toMatch(noNote);
}

test.for(CHECKPOINTS.filter(({ isGuarded }) => !isGuarded))(
  "a released checkpoint resumes to the output and notes of an unbroken run: $name",
  async (pinned) => {
    for (const threads of sampled(["1", "2"])) {
      const { cwd, expected } = restore("checkpoints", pinned.name, pinned.config);
      const stderr = succeed([...RESUME, "--threads", threads], { cwd });
      expect(stderr).toContain(expected.note);
      expectNotes(stderr, pinned);
      expect(await resultsIn(cwd)).toEqual(expected.outputs);
      expect(existsSync(join(cwd, "saved/checkpoint"))).toBe(false);
    }
  },
);

test.for(CHECKPOINTS.filter(({ isGuarded }) => isGuarded))(
  "a released checkpoint supplies the records before it, which are not read again: $name",
  async ({ name, config }) => {
    const { cwd, expected } = restore("checkpoints", name, config);
    succeed(RESUME, { cwd, env: DROPPING });
    expect(await resultsIn(cwd)).toEqual(expected.savedOutputs);
  },
);

/** Makes a checkpoint name the inode and creation time that its log has here, as if the log had never been copied. */
function adoptLog(cwd, name) {
  const path = join(cwd, "saved/checkpoint");
  const bytes = readFileSync(path);
  // The signature line is followed by one entry: its length, its CRC-32 and its body.
  const entry = bytes.indexOf("\n") + 1;
  const saved = deserialize(bytes.subarray(entry + 8));
  const [[file]] = saved.logs.values();
  const { ino, birthtimeNs } = statSync(join(cwd, name), { bigint: true });
  Object.assign(file, { inode: ino, created: birthtimeNs || undefined });
  const body = serialize(saved);
  bytes.writeUInt32LE(body.length, entry);
  bytes.writeUInt32LE(crc32(body), entry + 4);
  writeFileSync(path, Buffer.concat([bytes.subarray(0, entry + 8), body]));
}

test.for(FOLLOWED)(
  "a released --follow checkpoint resumes its open windows in a log that grew: $name",
  async ({ name, config }) => {
    const { cwd, expected } = restore("followed", name, config);
    writeInput(cwd, config.input, LOG.before, 1000);
    adoptLog(cwd, config.input);
    appendFileSync(join(cwd, config.input), LOG.after);
    // A run from the start would write the first row again, without this change.
    const marked = (text) => text.replace("window", "WINDOW");
    writeFileSync(join(cwd, config.output), marked(readFileSync(join(cwd, config.output), "utf8")));
    succeed(RESUME, { cwd, timeout });
    expect(await resultsIn(cwd)).toEqual({ [config.output]: marked(expected.outputs[config.output]) });
  },
);

test.for(FOLLOWED)(
  "a released --follow checkpoint resumes its open windows after a rotation: $name",
  async ({ name, config }) => {
    const { cwd, expected } = restore("followed", name, config);
    // A run from the start would not read the rotated file.
    writeInput(cwd, `${config.input}.1.gz`, LOG.before, 1000);
    writeInput(cwd, config.input, LOG.after, 2000);
    succeed(RESUME, { cwd, timeout });
    expect(await resultsIn(cwd)).toEqual(expected.outputs);
  },
);

test.for(SHARDS)("released shards merge to the output and notes of one run: $name", async (pinned) => {
  const { cwd, expected } = restore("shards", pinned.name, pinned.config);
  expectNotes(succeed(MERGE, { cwd, env: DROPPING }), pinned);
  expect(await resultsIn(cwd)).toEqual(expected.outputs);
});

const MIXED = [
  "group-keys",
  "group-keys-of-every-type",
  "group-keys-parquet",
  "describe",
  "csv-rejects",
  "misspelt-fields",
  "text-as-numbers",
];

test.for(SHARDS.filter(({ name }) => MIXED.includes(name)))(
  "a released shard and a new one merge to the output and notes of one run: $name",
  async (pinned) => {
    for (const shard of sampled(["2/2", "1/2"])) {
      const { cwd, expected } = restore("shards", pinned.name, pinned.config);
      succeed(["run", "pipeline.json", "--shard", shard, "--parts", "parts"], { cwd });
      expectNotes(succeed(MERGE, { cwd }), pinned);
      expect(await resultsIn(cwd)).toEqual(expected.outputs);
    }
  },
);
