import type { StageReport } from "../../core/runtime/reports.js";
import { isCount } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import type { Saved } from "../checkpoint/checkpoint-file.js";
import { INPUT_ID, stageIdsOf } from "../checkpoint/stage-ids.js";
import { partitionerOf } from "../parallel/parallel-settings.js";
import type { Partitioner } from "../parallel/partitioner.js";
import type { Plan } from "../plan/plan.js";
import type { RejectsState } from "../run/rejects.js";
import { upgradeParquetWriter } from "./parquet-writer.js";
import { upgradedFingerprint } from "./released-fingerprint.js";
import { inOrderOfReports, inOrderOfStates } from "./released-plan.js";

/** A checkpoint of version 1 or 2. */
interface Released extends Omit<Saved, "range" | "states" | "reports" | "rejects"> {
  /** The number of the next range. In version 1 a CSV, TSV or BGZF file was one range, however large. */
  readonly cell: number;
  readonly states: readonly unknown[];
  readonly reports: readonly StageReport[];
  /** `first` is the message of the first bad record. */
  readonly rejects: Omit<RejectsState, "first"> & { readonly first?: string };
}

/**
 * A checkpoint of version 1 or 2 in the form of version 3, or nothing if it is too damaged to convert. The first plan is
 * the one that will run. The others differ from it only in settings with which the checkpoint may have been saved.
 */
export function upgradeCheckpoint(entry: object, version: number, plans: readonly Plan[]): Saved | undefined {
  const { cell, states, reports, rejects, dialects, fingerprint, ...rest } = entry as Released;
  if (![states, reports].every(Array.isArray) || !isCount(cell) || !isPlainObject(rejects)) return undefined;
  if (!(dialects instanceof Map)) return undefined;
  const [plan] = plans;
  const ids = stageIdsOf(plan);
  const stages = inOrderOfStates(plan);
  const stateIds = stages.map((stage) => stage && ids.get(stage));
  const upgraded = Array.from(states, (state, at) =>
    stages[at]?.definition.name === "format-parquet" ? upgradeParquetWriter(state) : state,
  );
  const reportIds = [INPUT_ID, ...inOrderOfReports(plan).map((counted) => ids.get(counted))];
  const byId = <T>(values: readonly T[], known: readonly (string | undefined)[]): Map<string, T> =>
    new Map(Array.from(values, (value, at) => [known[at] ?? `unknown/${at}`, value]));
  return {
    ...rest,
    fingerprint: upgradedFingerprint(fingerprint, plans),
    range: version === 1 ? rangeOfVersion1(cell, partitionerOf(plan, "be resumed")) : cell,
    states: byId(upgraded, stateIds),
    // Fewer stages had a state: `route`, for one, had none.
    mayLackStates: true,
    reports: byId(reports, reportIds),
    // The columns of Parquet input were stored as a dialect. They are now read from its footers.
    dialects: new Map([...dialects].filter(([format]) => format !== "parquet")),
    rejects: { ...rejects, first: rejects.first === undefined ? undefined : { reason: rejects.first } },
  };
}

function rangeOfVersion1(range: number, partitioner: Partitioner): number {
  let [old, now] = [0, 0];
  for (const file of partitioner.files) {
    const ranges = partitioner.rangesIn(file);
    const count = file.header || file.isBgzf ? 1 : ranges;
    if (old + count > range) break;
    old += count;
    now += ranges;
  }
  return now + range - old;
}
