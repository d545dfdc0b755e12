import { isCount } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import type { EntryReader } from "../../io/entry-file.js";
import type { Fingerprint } from "../checkpoint/fingerprint.js";
import { idsOfStages } from "../checkpoint/stage-ids.js";
import type { ShardEntry } from "../cluster/shard-file.js";
import type { Plan } from "../plan/plan.js";
import { upgradedFingerprint } from "./released-fingerprint.js";
import { releasedStages } from "./released-plan.js";

/**
 * Reads the entries of a shard of version 1 or 2, and gives each in the form of version 3. Those versions count the stages
 * that ran on the parts, and list what each gave by position. Version 1 has no assumptions. The caller checks the entries.
 */
export function upgradeShard(reader: EntryReader<ShardEntry>, plan: Plan): () => ShardEntry {
  const chain = [plan, ...(plan.outputs.length === 1 ? plan.outputs : [])].flatMap(releasedStages);
  const ids = idsOfStages(chain, plan);
  const byId = (values: unknown): Map<string, unknown> => {
    if (!Array.isArray(values)) throw reader.damaged("is damaged");
    return new Map(ids.slice(0, values.length).map((id, at) => [id, values[at]]));
  };
  const upgrade = (entry: object): object => {
    if ("shard" in entry && "shared" in entry && "fingerprint" in entry) {
      if (!isCount(entry.shared)) throw reader.damaged("is damaged");
      const fingerprint = upgradedFingerprint(entry.fingerprint as Fingerprint, [plan]);
      return { shard: entry.shard, fingerprint, stages: entry.shared > ids.length ? [] : ids.slice(0, entry.shared) };
    }
    if ("part" in entry && "isLeft" in entry && !entry.isLeft)
      return { ...entry, assumed: byId(reader.version === 1 ? [] : "assumed" in entry && entry.assumed) };
    if ("end" in entry && isPlainObject(entry.end))
      return { end: { ...entry.end, states: byId(entry.end.states), reports: byId(entry.end.reports) } };
    return entry;
  };
  return () => upgrade(reader.next()) as ShardEntry;
}
