import { UsageError } from "../../core/errors/errors.js";
import { pathsIn } from "../../core/options/field-list.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { type GivenOrdering, loadOrdering, modulesOfOrdering, orderingOption } from "./orderings.js";
import { byOption } from "./sort-fields.js";
import { Sorting } from "./sorting.js";

export interface SortOptions<T> {
  /** A field, such as `n` or `n:numeric:desc`, or several. */
  by?: string | readonly string[];
  column?: number;
  reverse?: boolean;
  /** A comparator gets whole records, or the values that `by` or `column` picks. */
  ordering?: GivenOrdering<T>;
  tempDir?: string;
}

/**
 * Sorts records, keeping equal ones in their order. Beyond the run's `memory` it spills to disk.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), sort({ by: "ms", ordering: "numeric", reverse: true }))
 */
export const sort: {
  <T>(options: SortOptions<never> & ({ by: string | readonly string[] } | { column: number })): Stage<T, T>;
  <T>(options?: SortOptions<T>): Stage<T, T>;
} = defineStage({
  name: "sort",
  summary: "Sort records, stably, spilling to disk beyond --memory",
  family: "Summarise",
  options: {
    by: byOption,
    column: option.integer({
      summary: "Sort by this column, counting from 1 (default: the first column of a row, the id of a sequence)",
      min: 1,
    }),
    reverse: option.flag({ summary: "Sort in descending order; equal records still keep their order", short: "r" }),
    ordering: orderingOption,
    tempDir: option.path({
      summary: "The folder for spilled data (default: the system's temporary folder)",
      placeholder: "DIR",
    }),
  },
  examples: [
    { command: ["sort", "--ordering", "natural"], input: "chr10\nchr2\nchrX\n", output: "chr2\nchr10\nchrX\n" },
    {
      command: ["sort", "--by", "k", "--from", "csv"],
      input: "k,n\nb,1\n,2\nb,3\na,4\n",
      output: "k,n\n,2\na,4\nb,1\nb,3\n",
    },
    {
      command: ["sort", "--by", "k", "--by", "n:numeric:desc", "--from", "csv"],
      input: "k,n\nb,9\na,1\nb,10\n",
      output: "k,n\na,1\nb,10\nb,9\n",
    },
  ],
  takes: "any",
  gives: "same",
  holds: "records up to the memory setting, and spills the rest",
  scales: "ordered",
  traits: { waitsForEnd: true, usesLimit: true, namesFields: true },
  uses: ({ by }) => (by.length === 0 ? [[]] : fieldsBehind(by.flatMap(({ exact, list }) => [exact, ...pathsIn(list)]))),
  dependencies: { loads: ({ ordering }) => modulesOfOrdering(ordering) },
  start(options, context) {
    if (options.by.length > 0 && options.column)
      throw new UsageError("BAD_OPTION", "by and column cannot both be given");
    // It is loaded even if no record comes, so that a missing module is an error.
    const usual = loadOrdering(options.ordering);
    usual.catch(() => {});
    let sorting: Promise<Sorting> | undefined;
    return {
      push(batch) {
        sorting ??= Sorting.start(options, batch, usual, context);
        return sorting.then((ready) => ready.add(batch));
      },
      end: () => sorting?.then((ready) => ready.finish()) ?? usual.then(() => undefined),
    };
  },
});
