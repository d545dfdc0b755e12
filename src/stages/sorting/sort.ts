import type { Batch } from "../../core/batch/batch.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind, getField, isObject } from "../../core/values/fields.js";
import { SequenceBlock } from "../../formats/sequence/block.js";
import { Sorter } from "../../io/spill/sorter.js";
import { type GivenOrdering, loadOrdering, modulesOfOrdering, orderingOption } from "./orderings.js";

export interface SortOptions<T> {
  by?: string;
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
  <T>(options: SortOptions<never> & ({ by: string } | { column: number })): Stage<T, T>;
  <T>(options?: SortOptions<T>): Stage<T, T>;
} = defineStage({
  name: "sort",
  summary: "Sort records, stably, spilling to disk beyond --memory",
  family: "Summarise",
  options: {
    by: option.field({ summary: "Sort by this field; records that lack it come first" }),
    column: option.integer({
      summary: "Sort by this column, from 1; rows go by their first, and sequences by id",
      min: 1,
    }),
    reverse: option.flag({ summary: "Greatest first; equal records still keep their order", short: "r" }),
    ordering: orderingOption,
    tempDir: option.path({ summary: "Where to spill, if not the system's temporary folder", placeholder: "DIR" }),
  },
  examples: [
    { command: ["sort", "--ordering", "natural"], input: "chr10\nchr2\nchrX\n", output: "chr2\nchr10\nchrX\n" },
    {
      command: ["sort", "--by", "k", "--from", "csv"],
      input: "k,n\nb,1\n,2\nb,3\na,4\n",
      output: "k,n\n,2\na,4\nb,1\nb,3\n",
    },
  ],
  takes: "any",
  gives: "same",
  holds: "records up to the memory setting, and spills the rest",
  scales: "ordered",
  uses: ({ by = [] }) => fieldsBehind([by]),
  loads: ({ ordering }) => modulesOfOrdering(ordering),
  start({ by, column, reverse, ordering: chosen, tempDir }, context) {
    if (by && column) throw new UsageError("BAD_OPTION", "by and column cannot both be given");
    const watch = new FieldWatch(by ? [by] : [], context);
    const sorter = loadOrdering(chosen).then((ordering) => new Sorter({ ordering, reverse, tempDir }, context));
    sorter.catch(() => {});
    const picker = (batch: Batch<unknown>): ((record: unknown) => unknown) | undefined => {
      if (by) return (record) => watch.get(record, 0);
      if (column) return (record) => cellOf(record, column, batch);
      if (chosen === "lexical" && batch.block instanceof TextBlock) return undefined;
      return (record) => (typeof chosen === "string" ? usualKey(record, chosen, batch) : record);
    };
    const watching = watch.step((batch) => sorter.then((ready) => ready.add(batch, picker(batch))));
    return {
      push: watching.push,
      end() {
        watching.end?.();
        return sorter.then((ready) => ready.finish());
      },
    };
  },
});

function usualKey(record: unknown, ordering: string, batch: Batch<unknown>): unknown {
  const isSequence =
    batch.block instanceof SequenceBlock ||
    (batch.block instanceof ValueBlock && batch.block.source?.format === "fastq");
  if (isSequence) return getField(record, [ordering === "length" ? "sequence" : "id"]);
  return Array.isArray(record) || columnsOf(batch) ? cellOf(record, 1, batch) : record;
}

/** The columns of a line are separated by tabs, or by blanks if it has none. */
function cellOf(record: unknown, column: number, batch: Batch<unknown>): unknown {
  if (typeof record === "string")
    return (record.includes("\t") ? record.split("\t") : record.trim().split(/ +/))[column - 1];
  if (!isObject(record)) return column === 1 ? record : undefined;
  const name = (columnsOf(batch) ?? Object.keys(record))[column - 1];
  return name === undefined ? undefined : record[name];
}

function columnsOf({ block }: Batch<unknown>): readonly string[] | undefined {
  const columns = block instanceof ValueBlock ? getField(block.source?.dialect, ["columns"]) : undefined;
  return Array.isArray(columns) ? columns : undefined;
}
