import { startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, NOWHERE } from "../../core/runtime/consumer.js";
import type { Position } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { feedPart } from "../parallel/feed.js";
import type { Part, Partitioner } from "../parallel/partitioner.js";
import type { Plan } from "../plan/plan.js";
import { runFor } from "../run/controls.js";

// What a shard that is never merged must learn from the input that precedes it.

/** The lines and records of its file that precede a range; nothing if the range begins inside a record. */
export async function positionOf(range: number, partitioner: Partitioner, plan: Plan): Promise<Position | undefined> {
  const parts = partitioner.parts(partitioner.firstRangeOfFileAt(range), range, true);
  const { position, isBetweenRecords } = await readOnly(parts, NOWHERE, plan);
  return isBetweenRecords ? { lines: position.lines, records: position.records } : undefined;
}

/** The dialect, columns and types of the first table. Later files follow it, and so does the output of a shard with no rows. */
export async function firstDialects(partitioner: Partitioner, plan: Plan): Promise<Map<string, unknown>> {
  const { readHeader, partStarts } = asReader(plan.split.prefix[0].definition);
  if (!readHeader && !partStarts) return new Map();
  return (await readOnly(partitioner.parts(0, partitioner.rangeCount, true), untilFirstBatch(), plan)).dialects;
}

/** What each of the first stages decides from the start of the input, as `extract` does for `--types auto`. */
export async function firstAssumptions(stages: number, partitioner: Partitioner, plan: Plan): Promise<unknown[]> {
  const parts = partitioner.parts(0, partitioner.rangeCount, true);
  return (await readOnly(parts, untilFirstBatch(), plan, stages)).assumptions;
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

/** Runs only the reader, or the first few stages. Their notes and bad records belong to other shards. */
async function readOnly(
  parts: Iterable<Part>,
  consumer: BatchConsumer,
  plan: Plan,
  stages = 1,
): Promise<{ position: Position; isBetweenRecords: boolean; dialects: Map<string, unknown>; assumptions: unknown[] }> {
  const run = runFor({ ...plan, settings: { ...plan.settings, failOnWarning: false } }, { onNote: () => {} });
  run.skipsBadRecords = true;
  run.onBadRecord = () => undefined;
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
  return { position, isBetweenRecords, dialects: run.dialects, assumptions };
}
