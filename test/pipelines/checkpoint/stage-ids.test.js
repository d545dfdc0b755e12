import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { mergeShards } from "../../../src/pipelines/cluster/merge.js";
import { runShard } from "../../../src/pipelines/cluster/shard.js";
import { documentOf } from "../../../src/pipelines/config/document.js";
import { loadSpec } from "../../../src/pipelines/config/load.js";
import { mainChainOf, splitForParts } from "../../../src/pipelines/plan/parallel-split.js";
import { plan } from "../../../src/pipelines/plan/plan.js";
import { execute } from "../../../src/pipelines/run/execute.js";
import { folderWith } from "../../support/command.js";
import { events } from "../parallel/inputs.js";
import { configIn, interrupt, makeShards, observe, observeMerge, observeRun, TRAP, table } from "../parallel/runs.js";
import { editEntries } from "./entries.js";

const GROUP = { group: { field: "text", sum: "id" } };

function pipelineIn(stages, settings) {
  const folder = folderWith({ "in.ndjson": events(300) });
  return { folder, config: configIn(folder, { input: "in.ndjson", partSize: 1500, stages, ...settings }) };
}

const planOf = async (config, settings) =>
  plan(await loadSpec(documentOf(config), { settings: { threads: 1, ...settings } }));

/** What a later planner might make of a pipeline: it infers one more stage after the reader. */
async function laterPlanOf(config, stage, settings) {
  const usual = await planOf(config, settings);
  const [, extra] = (await planOf({ ...config, stages: [stage] })).stages;
  const stages = usual.stages.toSpliced(1, 0, { ...extra, plan: { ...extra.plan, isInferred: true } });
  const split = splitForParts(mainChainOf({ ...usual, stages }), usual.files, usual.params);
  return { ...usual, stages, split };
}

const withoutStage = (result, name) => ({ ...result, stages: result.stages?.filter((stage) => stage.name !== name) });

describe("a checkpoint", () => {
  test("stores states under the places of the stages in the pipeline as it was written", async () => {
    const branch = folderWith();
    const tee = { tee: [{ stages: ["count"], output: join(branch, "count.txt") }] };
    const { folder, config } = pipelineIn([TRAP, tee, { attempt: { stages: [GROUP] } }]);
    await interrupt(folder, config, 250);
    expect(editEntries(join(folder, "saved/checkpoint"), ([{ states }]) => [...states.keys()].sort())).toEqual([
      "outputs/0/writer",
      "stages/0",
      "stages/0/reader",
      "stages/1",
      "stages/1/branches/0/outputs/0/writer",
      "stages/1/branches/0/stages/0",
      "stages/2",
      "stages/2/branches/0/stages/0",
    ]);
  });

  test("resumes although the planner now infers another stage, unless that stage needs a state", async () => {
    const { folder, config } = pipelineIn([TRAP, GROUP]);
    const expected = await observeRun(folder, config);
    await interrupt(folder, config, 250);
    const resumeWith = async (stage) => {
      const later = await laterPlanOf(config, stage, { checkpoint: join(folder, "saved") });
      return observe(folder, (onNote) => execute(later, { onNote }));
    };
    expect(await resumeWith({ head: 1000 })).toMatchObject({ code: "STALE_CHECKPOINT" });
    expect(withoutStage(await resumeWith("convert"), "convert")).toEqual(expected);
  });

  test("is stale if it has a state for a stage that is gone", async () => {
    const { folder, config } = pipelineIn([TRAP, GROUP]);
    await interrupt(folder, config, 250);
    editEntries(join(folder, "saved/checkpoint"), ([{ states }]) => states.set("stages/0/head", 5));
    const resumed = await observeRun(folder, config, { checkpoint: join(folder, "saved") });
    expect(resumed).toMatchObject({ code: "STALE_CHECKPOINT" });
  });

  test("holds neither the message of its first bad record nor the notes about a table's layout", async () => {
    const text = table(600).replace("\n5,", "\n5,,,,");
    const folder = folderWith({ "in.csv.gz": gzipSync(text, { level: 0 }) });
    const config = configIn(folder, { input: "in.csv.gz", partSize: 1500, onError: "skip", stages: [TRAP] });
    const { notes } = await observeRun(folder, config);
    await interrupt(folder, config, 400);
    const [{ within, rejects }] = editEntries(join(folder, "saved/checkpoint"), (entries) => entries);
    expect(within.header).toMatchObject({ bodyLines: 2, notes: [] });
    expect(rejects.first).toMatchObject({ stage: "parse-csv", code: expect.any(String), line: expect.any(Number) });
    expect(readFileSync(join(folder, "saved/checkpoint"), "utf8")).not.toContain(", line ");
    const resumed = await observeRun(folder, config, { checkpoint: join(folder, "saved") });
    expect(resumed.notes).toContain(notes.find((note) => note.includes("The first: ")));
  });
});

describe("shards", () => {
  test("merge whether or not the planner that made each inferred another stage", async () => {
    const { folder, config } = pipelineIn([{ filter: "r.id % 2" }, GROUP]);
    const parts = join(folder, "parts");
    const expected = await observeRun(folder, config);
    await makeShards(folder, config, 2);
    await runShard(await laterPlanOf(config, "convert"), { index: 2, count: 2 }, parts, { onNote() {} });
    expect(await observeMerge(folder, config)).toEqual(expected);
    const later = await laterPlanOf(config, "convert");
    const merged = await observe(folder, (onNote) => mergeShards(later, parts, { onNote }));
    expect(withoutStage(merged, "convert")).toEqual(expected);
  });

  test("belong to a format of the output, whether a suffix or a setting names it", async () => {
    const { folder, config } = pipelineIn([GROUP], { output: "out.csv" });
    await makeShards(folder, config, 2);
    const mergeTo = (name, to) => observeMerge(folder, { ...config, output: join(folder, name), ...(to && { to }) });
    expect(await mergeTo("out.tsv")).toMatchObject({ code: "FOREIGN_SHARD" });
    expect(await mergeTo("out.csv", "tsv")).toMatchObject({ code: "FOREIGN_SHARD" });
    expect((await mergeTo("out.txt", "csv")).files["out.txt"]).toBe((await mergeTo("out.csv")).files["out.csv"]);
  });
});
