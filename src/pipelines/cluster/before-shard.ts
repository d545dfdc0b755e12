import { MIB } from "../../core/options/sizes.js";
import { type Chain, startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, fanOut, NOWHERE } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { Position } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { feedPart } from "../parallel/feed.js";
import type { Part, Partitioner } from "../parallel/partitioner.js";
import type { Plan } from "../plan/plan.js";
import { runFor } from "../run/controls.js";
import { infersTypes, TypeChoice } from "../run/type-choice.js";

// What a shard that is never merged must learn from the input that precedes it.

/** Every shard reads the start of the input for its types. After a filter that keeps few records, it stops here. */
const MOST_SAMPLED_BYTES = 256 * MIB;

/** The lines and records of its file that precede a range; nothing if the range begins inside a record. */
export async function positionOf(range: number, partitioner: Partitioner, plan: Plan): Promise<Position | undefined> {
  const parts = partitioner.parts(partitioner.firstRangeOfFileAt(range), range, true);
  const { position, isBetweenRecords } = await readOnly(parts, NOWHERE, plan);
  return isBetweenRecords ? { lines: position.lines, records: position.records } : undefined;
}

/** The dialect, columns and types of the first table. Later files follow it, and so does the output of a shard with no rows. */
export async function firstDialects(partitioner: Partitioner, plan: Plan): Promise<Map<string, unknown>> {
  if (!asReader(plan.split.prefix[0].definition).readHeader) return new Map();
  return (await readOnly(partitioner.parts(0, partitioner.rangeCount, true), untilFirstBatch(), plan)).dialects;
}

/** What each of the first stages decides from the start of the input, as `extract` does for `--types auto`. */
export async function firstAssumptions(stages: number, partitioner: Partitioner, plan: Plan): Promise<unknown[]> {
  const parts = partitioner.parts(0, partitioner.rangeCount, true);
  return (await readOnly(parts, untilFirstBatch(), plan, stages)).assumptions;
}

/** For each output whose writer infers types, those of the first records of the whole run. */
export async function firstTypes(partitioner: Partitioner, plan: Plan): Promise<(TypeChoice | undefined)[]> {
  if (!plan.outputs.some(({ stages }) => infersTypes(stages))) return [];
  const run = quietRun(plan);
  let chain: Chain | undefined;
  const choices = plan.outputs.map(({ stages }) =>
    infersTypes(stages) ? new TypeChoice(stages, () => chain?.outputSchema() ?? UNKNOWN_SCHEMA, run) : undefined,
  );
  const open = choices.filter((choice) => choice !== undefined);
  await run.complete(async () => {
    chain = startChain(plan.stages, fanOut(open), run);
    const [reader] = chain.operators;
    let position: Position = { lines: 0, records: 0 };
    let bytes = 0;
    for (const part of partitioner.parts(0, partitioner.rangeCount, true)) {
      if (open.every(({ done, records }) => done || (records > 0 && bytes >= MOST_SAMPLED_BYTES))) break;
      if (await feedPart(part, position, reader, reader, run)) position = reader.step.position?.() ?? position;
      bytes += part.end - part.start;
    }
    for (const operator of chain.operators) await operator.flush();
    for (const choice of open) await choice.end();
  });
  return choices;
}

function untilFirstBatch(): BatchConsumer {
  const consumer = {
    ...NOWHERE,
    push(): undefined {
      consumer.done = true;
    },
  };
  return consumer;
}

/** A run whose notes and bad records belong to other shards. */
function quietRun(plan: Plan): Run {
  const run = runFor({ ...plan, settings: { ...plan.settings, failOnWarning: false } }, { onNote: () => {} });
  run.badRecords.areSkipped = true;
  run.badRecords.handle = () => undefined;
  return run;
}

/** Runs only the reader, or the first few stages. */
async function readOnly(
  parts: Iterable<Part>,
  consumer: BatchConsumer,
  plan: Plan,
  stages = 1,
): Promise<{ position: Position; isBetweenRecords: boolean; dialects: Map<string, unknown>; assumptions: unknown[] }> {
  const run = quietRun(plan);
  let position: Position = { lines: 0, records: 0 };
  let isBetweenRecords = true;
  let assumptions: unknown[] = [];
  await run.complete(async () => {
    const { operators } = startChain(plan.split.prefix.slice(0, stages), consumer, run);
    const [reader] = operators;
    for (const part of parts) {
      isBetweenRecords = await feedPart(part, position, reader, reader, run);
      if (isBetweenRecords) position = reader.step.position?.() ?? position;
      if (consumer.done) break;
    }
    // A stage that waits for more lines than there are decides at the end.
    if (stages > 1 && !consumer.done) await reader.end();
    assumptions = operators.map(({ step }) => step.assumptions?.());
  });
  return { position, isBetweenRecords, dialects: run.input.dialects, assumptions };
}
