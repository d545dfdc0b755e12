import { CHAINABLE, filesAsSources, parseChain, segmentsOf } from "../../../src/cli/args/chain.ts";
import { readRunFlags } from "../../../src/cli/launch.ts";
import { readOptions } from "../../../src/core/options/options.ts";
import { deserialise, serialise } from "../../../src/core/runtime/state.ts";
import { invocationOf } from "../../../src/core/stage/define-stage.ts";
import { pack, unpacker } from "../../../src/formats/storage/packing.ts";
import { readFileInto } from "../../../src/io/input/input-file.ts";
import { batchSink } from "../../../src/pipelines/interop/foreign.ts";
import { Collector } from "../../../src/pipelines/parallel/collector.ts";
import { OrderedMerge } from "../../../src/pipelines/parallel/ordered-merge.ts";
import { parallelSettingsOf, partitionerOf } from "../../../src/pipelines/parallel/parallel-settings.ts";
import { PartQueue } from "../../../src/pipelines/parallel/part-queue.ts";
import { PartRunner } from "../../../src/pipelines/parallel/part-runner.ts";
import { plan } from "../../../src/pipelines/plan/plan.ts";
import { SETTINGS } from "../../../src/pipelines/plan/settings.ts";
import { execute } from "../../../src/pipelines/run/execute.ts";

const copied = (value) => deserialise(serialise(value));

function testStage(name, start) {
  return invocationOf({ name, summary: name, takes: "any", gives: "same", scales: "per-record", start });
}

/** Turns any block into a block of plain values, which is the oracle. */
export const AS_VALUES = testStage("as-values", () => ({
  push: (batch) => batch.derive(batch.values(), batch.kind === "text" ? "text" : undefined),
}));

/** Copies each batch out and restores it, as happens between threads and in a checkpoint. */
export const RESTORED = testStage("restored", (_, context) => {
  const restore = unpacker(context);
  return { push: (batch) => restore(copied(pack(batch, true))) };
});

/** The stages and settings that some command-line words give. */
export function parsed(words) {
  const { stages, flags } = parseChain(segmentsOf(words, CHAINABLE));
  return { stages, settings: readRunFlags(flags).settings };
}

const partsOf = (planned) => {
  const partitioner = partitionerOf(planned, "be tested");
  return [...partitioner.parts(0, partitioner.rangeCount, false)];
};

const whole = (planned, { head }, run) => readFileInto(planned.files[0], head, run);

/** Runs every part as a worker does, but on this thread, and merges a serialised copy of each result. */
export async function inParts(planned, assembly, run) {
  const { split, settings } = parallelSettingsOf(planned, 0, run);
  const merge = new OrderedMerge(assembly, split, run);
  const runner = new PartRunner(split, settings, run);
  const slot = Buffer.allocUnsafe(2 ** 17);
  for (const part of partsOf(planned)) {
    if (merge.done) return;
    const outcome = await runner.run(part, new Collector(slot), copied(merge.assumptions));
    await (outcome.frames ? merge.take(part, copied(outcome)) : merge.run(part));
  }
}

/** Gives every part to a real worker thread. */
export async function inWorker(planned, assembly, run) {
  const merge = new OrderedMerge(assembly, planned.split, run);
  const queue = new PartQueue(merge, { ...parallelSettingsOf(planned, 0, run), threads: 2 }, run);
  queue.startWorkers();
  for (const part of partsOf(planned)) {
    if (merge.done) return;
    await (queue.offer(part, Number.POSITIVE_INFINITY, true) ? queue.takeFirst() : merge.run(part));
  }
}

const INTERRUPTED = new Error("interrupted");

/** Two feeders. The first saves every stage halfway and stops; the second loads them in a new run, and finishes. */
export function savedAndLoaded() {
  let saved;
  const feed = (isFirst) => async (planned, assembly, run) => {
    const parts = partsOf(planned);
    const half = parts.length >> 1;
    const merge = new OrderedMerge(assembly, planned.split, run);
    if (!isFirst) {
      merge.position = saved.position;
      for (const [index, operator] of run.operators.entries()) operator.load(saved.states[index]);
    }
    for (const [index, part] of parts.entries()) {
      if (isFirst && index === half && !merge.done && run.operators.every(({ canResume }) => canResume)) {
        saved = copied({ position: merge.position, states: run.operators.map((operator) => operator.save()) });
        throw INTERRUPTED;
      }
      if (!merge.done && (isFirst || index >= half)) await merge.run(part);
    }
  };
  return [feed(true), feed(false)];
}

export function withoutProjection(planned) {
  const strip = (stages) =>
    stages.map((stage) => ({ ...stage, plan: { ...stage.plan, fields: undefined, laterFields: undefined } }));
  const outputs = planned.outputs.map((output) => ({ ...output, stages: strip(output.stages) }));
  return { ...planned, stages: strip(planned.stages), outputs };
}

const described = ({ code, reason, message, stage, line, record }) =>
  `${stage} ${code} line ${line} record ${record}: ${reason ?? message}`;

/** All that a user can see of a run: its output, rejected records, notes and error. Without `to`, the output is values. */
export async function resultOf({ file, stages: given, settings }, { feeders = [whole], replan = (same) => same } = {}) {
  // Parquet's row groups end where parts do, so it is compared by the records that it holds.
  const stages =
    given.at(-1)?.definition.name === "format-parquet" ? [...given, ...parsed(["parse-parquet"]).stages] : given;
  const result = { output: [], rejected: [], notes: [], error: undefined };
  const isBytes = settings.to !== undefined || stages.at(-1)?.definition.gives === "bytes";
  const sink = batchSink("result", isBytes ? "bytes" : "records", async (batches) => {
    for await (const batch of batches) result.output.push(...batch.values());
  });
  const spec = { sources: filesAsSources([file]), stages, sinks: [invocationOf(sink)], params: {} };
  // A Parquet row has no text of its own. What a reject shows in its place depends on whether the row has been copied.
  const textOf = (original) => (file.endsWith(".parquet") ? "" : String(Buffer.from(original ?? "")));
  const keep = ({ error, original }) => result.rejected.push([described(error), textOf(original)]);
  for (const feeder of feeders) {
    try {
      const planned = replan(plan({ ...spec, settings: readOptions(SETTINGS, settings) }));
      await execute(planned, { onNote: (note) => result.notes.push(note) }, async (_, assembly, run) => {
        if (run.badRecords.areSkipped) run.badRecords.handle = (bad) => void keep(bad);
        await feeder(planned, assembly, run);
        return 1;
      });
    } catch (error) {
      if (error === INTERRUPTED) continue;
      if (!error.code || error.code === "STAGE_FAILED") throw error;
      result.error = described(error);
    }
    break;
  }
  return isBytes ? { ...result, output: Buffer.concat(result.output).toString("latin1").split("\n") } : result;
}
