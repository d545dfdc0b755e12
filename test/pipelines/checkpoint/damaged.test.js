import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { damage } from "../../io/damage.js";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { events, FORMATS, repeated } from "../parallel/inputs.js";
import { bgzf, configIn, interrupt, makeShards, observeMerge, observeRun, TRAP, table } from "../parallel/runs.js";
import { editEntries, wrongValue } from "./entries.js";

const NDJSON = { "in.ndjson": `{bad\n${events(300)}` };
const CASES = [
  ["count", { "in.ndjson.gz": gzipSync(events(300), { level: 0 }) }, [{ range: "5:290" }, "count"], "out.txt.gz"],
  ["groups", NDJSON, [{ group: { field: "text", sum: "id", median: "id", distinct: "id" } }], "out.ndjson"],
  ["records", NDJSON, [{ tail: 280 }], "out.json"],
  ["values", { "in.ndjson.gz": bgzf(events(300)) }, [{ map: "({ n: r.id })" }, { tail: 280 }], "out.csv"],
  ["a table", { "in.csv": table(300) }, [{ tail: 280 }], "out.csv"],
  ["sequences", { "in.fq": repeated(300, FORMATS.fq.plain) }, [{ tail: 280 }], "out.fq"],
  ["lengths", { "in.fa": repeated(300, FORMATS.fa.plain) }, ["seq-stats"], "out.ndjson"],
];
const REFUSALS = /^(DAMAGED_FILE|FOREIGN_FILE|NEWER_FORMAT|STALE_CHECKPOINT|FOREIGN_SHARD)$/;

/** Each kind makes its file, and returns its path and a function that finishes the run from it. */
const KINDS = {
  async checkpoint(folder, config) {
    await interrupt(folder, config, 250, 100);
    const kept = readdirSync(folder)
      .filter((name) => name.startsWith("."))
      .map((name) => [join(folder, name), readFileSync(join(folder, name))]);
    const finish = () => {
      for (const [path, bytes] of kept) writeFileSync(path, bytes);
      return observeRun(folder, config, { checkpoint: join(folder, "saved") });
    };
    return { path: join(folder, "saved/checkpoint"), finish };
  },
  async shard(folder, config) {
    await makeShards(folder, config, 2);
    return { path: join(folder, "parts/shard-1-of-2.part"), finish: () => observeMerge(folder, config) };
  },
};

async function stored(kind, [, files, stages, output]) {
  const folder = folderWith(files);
  const settings = { input: Object.keys(files), output, partSize: 1500, onError: "skip" };
  const config = configIn(folder, { ...settings, stages: [TRAP, ...stages] });
  const { path, finish } = await KINDS[kind](folder, config);
  const good = readFileSync(path);
  const expected = await finish();
  expect(expected.code).toBe(undefined);
  writeFileSync(path, good);
  return { folder, path, good, finish, expected };
}

/** Whether a wrong value is one that the file might rightly hold, so that no check can tell. */
function isPlausible({ path, value, before }) {
  const isContent = /\.(values|originals|dialects?|header|shape|extras|fieldOrders|layout)\b/.test(path);
  const kindOf = (some) => (some instanceof Uint8Array ? Uint8Array : some?.constructor);
  const isAlike = (other) => typeof value === typeof other && kindOf(value) === kindOf(other);
  return isContent || value === undefined || (isAlike(before) && !(value < 0 || Number.isNaN(value)));
}

describe.for(Object.keys(KINDS))("a %s", (kind) => {
  test("with damaged bytes is refused, or gives the right result", async () => {
    const { path, good, finish, expected } = await stored(kind, CASES[2]);
    const property = fc.asyncProperty(damage, async (apply) => {
      writeFileSync(path, apply(good));
      const { code, files } = await finish();
      if (code) expect(code).toMatch(REFUSALS);
      else expect(files).toEqual(expected.files);
    });
    await check(property, { numRuns: 20 });
  });

  test.for(CASES)("with a wrong value under a valid CRC gives a coded error or the right result: %s", async (each) => {
    const { path, good, finish, expected } = await stored(kind, each);
    const property = fc.asyncProperty(wrongValue, async (spoil) => {
      writeFileSync(path, good);
      const change = editEntries(path, spoil);
      const { code, message, files } = await finish();
      if (message) expect(code, `${change.path}: ${message}`).toMatch(/^(?!ERR_)[A-Z_]+$/);
      else if (!isPlausible(change)) expect(files, change.path).toEqual(expected.files);
    });
    await check(property, { numRuns: 10, endOnFailure: true });
  });
});

test.for([
  ["another range", ([saved]) => saved.range--],
  ["a place within a file that is not streamed", ([saved]) => Object.assign(saved, { within: { offset: 5 } })],
  ["a claim to be complete", ([saved]) => Object.assign(saved, { isComplete: true })],
  ["a state missing", ([saved]) => saved.states.set("stages/1", undefined)],
  ["a huge number of groups", ([saved]) => Object.assign(saved.states.get("stages/1").table, { size: 2 ** 28 })],
])("a checkpoint with %s is called damaged", async ([, edit]) => {
  const { path, finish } = await stored("checkpoint", CASES[1]);
  editEntries(path, edit);
  expect(await finish()).toMatchObject({ code: "DAMAGED_FILE", files: {} });
});

test("a shard that lacks a part, or whose name claims a huge count, is refused", async () => {
  const { folder, path, finish } = await stored("shard", CASES[2]);
  editEntries(path, (entries) => entries.splice(1, 1));
  expect(await finish()).toMatchObject({ code: "FOREIGN_SHARD", files: {} });
  const parts = folderWith();
  cpSync(path, join(parts, "parts/shard-1-of-99999999999.part"));
  const config = configIn(folder, { input: "in.ndjson", stages: ["count"] });
  expect((await observeMerge(parts, config)).message).toContain("and 99999999988 more");
});
