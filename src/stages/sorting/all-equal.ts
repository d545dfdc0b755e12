import { compareCells, identityKeys } from "../../core/columns/keys.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import type { NeighbourTest } from "./neighbours.js";
import { Neighbours } from "./neighbours.js";

/**
 * Gives whether all records are equal, which is true of fewer than two. It stops at the first that differs.
 *
 * @example
 * for await (const same of records(fromValues(["a", "a"]), allEqual())) console.log(same);
 */
export const allEqual: (options?: { field?: string }) => Stage<unknown, boolean> = defineStage({
  name: "all-equal",
  summary: "Say whether all records are equal; false is exit 1",
  family: "Summarise",
  options: { field: option.field({ summary: "Compare only this field" }) },
  examples: [{ command: ["all-equal"], input: "a\na\n", output: "true\n" }],
  takes: "any",
  gives: "any",
  scales: "ordered",
  traits: { waitsForEnd: true, namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ field = [] }, context) {
    const test: NeighbourTest = {
      keysOf: (column) => identityKeys([column]),
      holds: (...cells) => compareCells(...cells) === 0,
    };
    return new Neighbours(field, Promise.resolve(test), "differs from", context);
  },
});
