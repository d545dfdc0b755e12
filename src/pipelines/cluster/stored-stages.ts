import { emptyReport, type StageReport } from "../../core/runtime/reports.js";
import type { Invocation } from "../../core/stage/definition.js";
import { idsOfStages, mayStartFresh } from "../checkpoint/stage-ids.js";
import { type Assumed, NOTHING_ASSUMED, type Summary } from "../parallel/frames.js";
import { isPosition, isReport } from "../parallel/stored-checks.js";
import { mainChainOf, type ParallelSplit } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { StoredSummary } from "./shard-file.js";

/** The stages that ran on a shard's parts. A running part lists what they give by position, and a shard stores it by id. */
export class StoredStages {
  readonly ids: readonly string[];

  constructor(
    readonly split: ParallelSplit,
    plan: Plan,
  ) {
    this.ids = idsOfStages(stagesOf(split), plan);
  }

  /** The stages of a plan that a shard has run, given the ids in its header; nothing if the plan cannot continue from them. */
  static of(stored: readonly string[], plan: Plan): StoredStages | undefined {
    const { split } = plan;
    const known = idsOfStages(mainChainOf(plan), plan);
    const shared = stagesOf(split);
    const length = known.findLastIndex((id) => stored.includes(id)) + 1;
    if (length === 0 || length > shared.length) return undefined;
    // An inferred stage that the shard did not run is left out only if no later record depends on it.
    const isCovered = (stage: Invocation, at: number): boolean =>
      stored.includes(known[at]) || (!!stage.plan?.isInferred && mayStartFresh(stage));
    if (!shared.slice(0, length).every(isCovered)) return undefined;
    return new StoredStages(length === shared.length ? split : { prefix: split.prefix.slice(0, length) }, plan);
  }

  storeAssumed(assumed: Assumed): Map<string, string> {
    return this.byId(Array.from(assumed, String));
  }

  readAssumed(stored: ReadonlyMap<string, string>): Assumed {
    return this.split.prefix.map((_, at) => stored.get(this.ids[at]) ?? NOTHING_ASSUMED);
  }

  storeSummary({ states, reports, ...position }: Summary): StoredSummary {
    return { ...position, states: this.byId(states), reports: this.byId(reports) };
  }

  /** Gives nothing if the summary is damaged. `stored` has the ids in the shard's header. */
  readSummary(summary: StoredSummary, stored: readonly string[]): Summary | undefined {
    if (!isPosition(summary)) return undefined;
    const { states, reports } = summary;
    if (!(states instanceof Map && reports instanceof Map)) return undefined;
    if (!stored.every((id) => states.has(id) && isReport(reports.get(id)))) return undefined;
    const stages = stagesOf(this.split);
    return {
      ...summary,
      states: this.ids.map((id) => states.get(id)),
      reports: this.ids.map((id, at): StageReport => reports.get(id) ?? emptyReport(stages[at].definition.name)),
    };
  }

  private byId<T>(values: readonly T[]): Map<string, T> {
    return new Map(values.map((value, at) => [this.ids[at], value]));
  }
}

function stagesOf({ prefix, merging }: ParallelSplit): readonly Invocation[] {
  return merging ? [...prefix, merging] : prefix;
}
