import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateRawSync } from "node:zlib";
import { expect, vi } from "vitest";
import { runConfig } from "../../../src/index.js";
import { mergeShards } from "../../../src/pipelines/cluster/merge.js";
import { runShard } from "../../../src/pipelines/cluster/shard.js";
import { documentOf } from "../../../src/pipelines/config/document.js";
import { loadSpec } from "../../../src/pipelines/config/load.js";
import { planForInput } from "../../../src/pipelines/plan/recognise.js";
import { untilWorker } from "../../support/workers.js";

/** A pipeline whose paths are in a folder. Its outputs' names begin with `out`. */
export function configIn(folder, { input, output = "out.ndjson", rejects, ...rest }) {
  const inFolder = (names) => [names].flat().map((name) => join(folder, name));
  return {
    ...rest,
    input: inFolder(input),
    output: inFolder(output),
    ...(rejects && { rejects: join(folder, rejects) }),
  };
}

/** All that a user sees of a run, which is given the function for its notes. The outputs are then removed. */
export async function observe(folder, run) {
  const notes = [];
  const result = await run((note) => notes.push(note)).then(
    ({ stages, rejected }) => ({ stages, rejected }),
    ({ code, message }) => ({ code, message }),
  );
  const names = readdirSync(folder).filter((name) => name.startsWith("out"));
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "latin1")]));
  for (const name of names) rmSync(join(folder, name));
  return { ...result, notes: notes.filter((note) => !note.startsWith("resuming")), files };
}

export const observeRun = (folder, config, settings) =>
  observe(folder, (onNote) => runConfig(config, { threads: 1, ...settings, onNote }));

/** Expects the same of three threads as of one, and returns it. `beforeEach` may start a producer. */
export async function sameOnThreads(folder, { stages, skipsGate = "false", ...rest }, beforeEach = () => {}) {
  const mark = join(folder, "mark");
  const config = configIn(folder, {
    partSize: 512,
    ...rest,
    stages: [{ filter: `${skipsGate} || ${untilWorker(mark)}` }, ...stages],
  });
  beforeEach();
  const shared = await observeRun(folder, config, { threads: 3 });
  expect(existsSync(mark), `no worker ran: ${shared.message}`).toBe(true);
  beforeEach();
  expect(shared).toEqual(await observeRun(folder, config));
  return shared;
}

const planOf = async (config) => planForInput(await loadSpec(documentOf(config), { settings: { threads: 1 } }));

export async function makeShards(folder, config, count) {
  for (let index = 1; index <= count; index++)
    await runShard(await planOf(config), { index, count }, join(folder, "parts"), { onNote() {} });
}

export const observeMerge = (folder, config) =>
  observe(folder, async (onNote) => mergeShards(await planOf(config), join(folder, "parts"), { onNote }));

/** A stage that keeps every record, unless `interrupt` has told it to fail. */
export const TRAP = { filter: "globalThis.trap?.(r) ?? true" };

/** Runs with a checkpoint, and fails after some records. A save is due at every `savesEvery`th record. */
export async function interrupt(folder, config, records, savesEvery = 40) {
  let [seen, now] = [0, Date.now()];
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now);
  globalThis.trap = () => {
    if (++seen % savesEvery === 0) now += 2000;
    if (seen === records) controller.abort(new Error("interrupted"));
  };
  const controller = new AbortController();
  const notes = [];
  const settings = { threads: 1, checkpoint: join(folder, "saved"), signal: controller.signal };
  try {
    await expect(runConfig(config, { ...settings, onNote: (note) => notes.push(note) })).rejects.toThrow("interrupted");
  } finally {
    globalThis.trap = undefined;
    clock.mockRestore();
  }
  return notes;
}

/** BGZF, as section 4.1 of the SAM specification has it. The blocks hold these numbers of bytes in turn. */
export function bgzfBlocks(text, sizes) {
  const bytes = Buffer.from(text);
  const blocks = [];
  for (let at = 0; at < bytes.length; ) {
    const size = sizes[blocks.length % sizes.length];
    blocks.push(bgzfBlock(bytes.subarray(at, at + size)));
    at += size;
  }
  return [...blocks, bgzfBlock(Buffer.alloc(0))];
}

export const bgzf = (text, sizes = [300]) => Buffer.concat(bgzfBlocks(text, sizes));

function bgzfBlock(data) {
  const header = Buffer.from("1f8b08040000000000ff0600424302000000", "hex");
  const block = Buffer.concat([header, deflateRawSync(data), Buffer.alloc(8)]);
  block.writeUInt16LE(block.length - 1, 16);
  block.writeUInt32LE(crc32(data), block.length - 8);
  block.writeUInt32LE(data.length, block.length - 4);
  return block;
}

/** A table with a title, quoted line breaks that look like rows, empty rows and a row of totals. */
export function table(count) {
  const notes = ["plain", '"a,b"', '"two\n7,8,lines\n9,9,""x"""', "é", `"${"long\n".repeat(30)}"`, "", "x"];
  const row = (id) => (id % 97 ? `${id},${id % 5}.50,${notes[id % notes.length]}\n` : ",,\n");
  return `Report\nid,price,text\n${Array.from({ length: count }, (_, at) => row(at + 1)).join("")}Total,1,\n`;
}
