import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { KeyBudget } from "../../core/stage/memory.js";
import { fieldsBehind, requireField } from "../../core/values/fields.js";
import { identityOf } from "../../core/values/identity.js";

/** What a key costs in a Set besides its characters, counting the room that the Set needs to grow. */
const KEY_OVERHEAD = 96;

/**
 * Keeps the first of the records that are equal, or equal in one field.
 *
 * @example
 * records(fromFile("reads.fa"), parseFasta(), unique({ by: "sequence" }))
 */
export const unique = defineStage({
  name: "unique",
  summary: "Keep the first of each set of equal records",
  family: "Select",
  options: {
    by: option.field({ summary: "Compare only this field" }),
    adjacent: option.flag({ summary: "Compare each record only with the one before, which takes no memory" }),
  },
  examples: [
    { command: ["unique"], input: "b\na\nb\n", output: "b\na\n" },
    { command: ["unique", "--by", "k", "--from", "csv"], input: "k,n\nx,1\nx,2\n", output: "k,n\nx,1\n" },
  ],
  takes: "any",
  gives: "same",
  holds: "each distinct key, up to the memory setting",
  scales: "ordered",
  uses: ({ by = [] }) => fieldsBehind([by]),
  start({ by = [], adjacent }, context) {
    const seen = new Set<string>();
    const budget = new KeyBudget(context, "Or sort first, which spills to disk: sort then unique --adjacent.");
    const isNew = (record: unknown): boolean => {
      const key = identityOf(requireField(record, by));
      if (seen.has(key)) return false;
      if (adjacent) seen.clear();
      else budget.spend(KEY_OVERHEAD + Buffer.byteLength(key));
      seen.add(key);
      return true;
    };
    return { push: (batch) => batch.filter(isNew) };
  },
});
