import { compareCells } from "../../core/columns/keys.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { KeyMaker } from "./key-maker.js";
import type { NeighbourTest } from "./neighbours.js";
import { Neighbours } from "./neighbours.js";
import { type GivenOrdering, loadOrdering, modulesOfOrdering, orderingOption } from "./orderings.js";

/**
 * Gives whether each record comes strictly after the one before. It stops at the first that does not.
 *
 * @example
 * for await (const isSorted of records(fromFile("ids.txt"), lines(), ascending({ ordering: "numeric" }))) console.log(isSorted);
 */
export const ascending: {
  (options: { field: string; ordering?: GivenOrdering<never> }): Stage<unknown, boolean>;
  <T>(options?: { ordering?: GivenOrdering<T> }): Stage<T, boolean>;
} = defineStage({
  name: "ascending",
  summary: "Say whether the records are in strictly ascending order; false is exit 1",
  family: "Summarise",
  options: { field: option.field({ summary: "Compare only this field" }), ordering: orderingOption },
  examples: [{ command: ["ascending", "--ordering", "numeric"], input: "9\n10\n", output: "true\n" }],
  takes: "any",
  gives: "any",
  scales: "ordered",
  traits: { waitsForEnd: true, namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  dependencies: { loads: ({ ordering }) => modulesOfOrdering(ordering) },
  start({ field = [], ordering: chosen }, context) {
    const test = loadOrdering(chosen).then((ordering): NeighbourTest => {
      if ("compare" in ordering) {
        return {
          keysOf: (column) => column,
          holds: (before, at, next, index) => ordering.compare(before.value(at), next.value(index)) < 0,
        };
      }
      const maker = new KeyMaker(ordering.key, field, context);
      return {
        keysOf: (column) => maker.keysOf(column),
        holds: (...cells) => compareCells(...cells) < 0,
        end: () => maker.end(),
      };
    });
    return new Neighbours(field, test, "does not come after", context);
  },
});
