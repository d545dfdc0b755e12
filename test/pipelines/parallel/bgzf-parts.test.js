import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { check } from "../../support/properties.js";
import { events, FORMATS, fileOf } from "./inputs.js";
import {
  bgzf,
  bgzfBlocks,
  configIn,
  interrupt,
  makeShards,
  observeMerge,
  observeRun,
  sameOnThreads,
  TRAP,
  table,
} from "./runs.js";

const TEXT = events(1500);
const [FIRST, SECOND] = [TEXT.slice(0, 20_003), TEXT.slice(20_003)];
const BLOCKS = bgzfBlocks(TEXT, [300]);
const MIDDLE = 150;
const withMiddle = (change) => BLOCKS.with(MIDDLE, change(Buffer.from(BLOCKS[MIDDLE])));
const spoilCrc = (block) => block.fill(1, block.length - 8, block.length - 4);

/** Expects merged shards, and a resumed run, to give what one run does. Returns that. */
async function sameInParts(files, settings, interruptAt) {
  const folder = folderWith(files);
  const config = configIn(folder, { input: Object.keys(files), partSize: 1024, stages: [TRAP], ...settings });
  const expected = await observeRun(folder, config);
  await makeShards(folder, config, 3);
  expect(await observeMerge(folder, config)).toEqual(expected);
  const notes = await interrupt(folder, config, interruptAt, 200);
  const resumed = await observeRun(folder, config, { checkpoint: join(folder, "saved") });
  expect({ ...resumed, notes: [...notes, ...resumed.notes] }).toEqual(expected);
  return expected;
}

test.for(
  sampled([
    ["tiny and empty blocks", [bgzf(TEXT, [100, 1, 0, 0, 17, 0, 400])]],
    ["files joined within a record", [bgzf(FIRST), Buffer.alloc(700), bgzf(SECOND)]],
    ["plain gzip after it", [bgzf(FIRST), gzipSync(SECOND)]],
    ["plain gzip within it", [bgzf(FIRST), gzipSync(SECOND.slice(0, 9000)), bgzf(SECOND.slice(9000))]],
  ]),
)("BGZF with %s gives every record once", async ([, pieces]) => {
  const files = { "in.ndjson.gz": Buffer.concat(pieces) };
  const expected = { "out.ndjson": Buffer.from(TEXT).toString("latin1") };
  expect((await sameInParts(files, {}, 700)).files).toEqual(expected);
  expect((await sameOnThreads(folderWith(files), { input: "in.ndjson.gz", stages: [] })).files).toEqual(expected);
});

test.for(
  sampled([
    ["no end block", BLOCKS.slice(0, -1), "TRUNCATED"],
    ["half of a last block", [Buffer.concat(BLOCKS).subarray(0, -60)], "TRUNCATED"],
    ["zeros for its last blocks", [...BLOCKS.slice(0, MIDDLE), Buffer.alloc(3000)], "TRUNCATED"],
    ["zeros for a middle block", withMiddle((block) => block.fill(0)), "TRUNCATED"],
    ["a wrong CRC in a middle block", withMiddle(spoilCrc), "CORRUPT"],
    [
      "a bad record just before a damaged block",
      withMiddle(spoilCrc).toSpliced(MIDDLE - 3, 0, bgzf("\n}\n")),
      "BAD_JSON",
    ],
  ]),
)("BGZF with %s fails alike however it is run", async ([, pieces, code]) => {
  const files = { "in.ndjson.gz": Buffer.concat(pieces) };
  expect(await sameInParts(files, {}, 700)).toMatchObject({ code, files: {} });
  expect(await sameOnThreads(folderWith(files), { input: "in.ndjson.gz", stages: [] })).toMatchObject({ code });
});

test("a table in BGZF is split into parts", async () => {
  const files = { "in.csv.gz": bgzf(table(3000), [900, 5, 0]) };
  const settings = { input: "in.csv.gz", output: "out.csv", partSize: 2048 };
  expect((await sameInParts(files, settings, 1000)).notes.join()).toMatch(/totals.*empty cells/);
  await sameOnThreads(folderWith(files), { ...settings, stages: [{ pick: "text,id" }] });
});

test.for(sampled(Object.keys(FORMATS)))(
  "awkward records of .%s in blocks of any size give the result of one run",
  async (suffix) => {
    const sizes = fc.array(fc.integer({ min: 0, max: 900 }), { maxLength: 5 });
    const property = fc.asyncProperty(fileOf(FORMATS[suffix], true), sizes, async (bytes, more) => {
      const settings = { output: `out.${suffix}`, rejects: "out-rejects.ndjson" };
      await sameInParts({ [`in.${suffix}.gz`]: bgzf(bytes, [400, ...more]) }, settings, 900);
    });
    await check(property, { numRuns: 1, endOnFailure: true });
  },
);

test("a file that is named twice is sharded twice", async () => {
  const { stages } = await sameInParts({ "in.ndjson": TEXT }, { input: ["in.ndjson", "in.ndjson"] }, 2000);
  expect(stages[1].recordsOut).toBe(3000);
});
