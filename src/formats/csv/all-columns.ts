import { Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { Column } from "../../core/columns/column.js";
import { DataError } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { WriterDefinition } from "../../core/stage/writer.js";
import { resolvedColumns } from "../../core/values/column-names.js";
import type { Arena } from "../../kernels/arena.js";
import { RecordSorter } from "../storage/record-sorter.js";
import { watchingColumns } from "../writing/column-watch.js";
import { addFieldNames, rowsAtOnce } from "../writing/field-union.js";
import type { TableFormat } from "./dialect.js";
import { MAX_COLUMNS } from "./dialect.js";
import { FlattenedWriter } from "./flattened-writer.js";
import { type TableOutput, TableWriter } from "./writer.js";

/** The records are read back only once and in order, so holding more of them in memory would gain little. */
const MAX_HELD = 32 * MIB;

/** With `--all-columns` nothing is written before the end, so the writer cannot run inside parts. */
export function withAllColumns({ allColumns }: { allColumns: boolean }): Partial<WriterDefinition> {
  return allColumns
    ? {
        traits: { waitsForEnd: true, prefersFields: true },
        continuesOutput: false,
        holds: "the first records for --all-columns, and spills the rest",
      }
    : {};
}

/** The step that writes a table. If the stage before it names its fields, as `pick` does, no record need be held. */
export function tableWriter(
  format: TableFormat,
  output: TableOutput & { readonly allColumns: boolean },
  context: StageContext,
): Step<unknown, Uint8Array> {
  const { columns, isOpen } = context.plan.schema ?? UNKNOWN_SCHEMA;
  const needsUnion = output.allColumns && (!columns || isOpen || output.columns !== undefined);
  const writer = needsUnion
    ? new AllColumnsWriter(format, output, context)
    : new FlattenedWriter(format, output, context);
  return !context.plan.isPerFile && output.columns?.length ? watchingColumns(writer, output.columns, context) : writer;
}

/** Holds all records while it gathers their fields, and then writes them under the full header. */
class AllColumnsWriter implements Step<unknown, Uint8Array> {
  private readonly names = new Set<string>();
  private readonly held: RecordSorter;
  private readonly arena: Arena;

  constructor(
    private readonly format: TableFormat,
    private readonly output: TableOutput,
    private readonly context: StageContext,
  ) {
    this.held = new RecordSorter({ memory: Math.min(context.memory, MAX_HELD) }, context);
    this.arena = context.arena();
  }

  push(batch: Batch<unknown>): Results<never> {
    for (const slice of this.slices(batch)) addFieldNames(this.names, slice);
    if (this.names.size > MAX_COLUMNS) {
      throw new DataError("TOO_MANY_COLUMNS", `the records have more than ${MAX_COLUMNS} different fields`, {
        hint: "Choose some with pick, or write NDJSON.",
      });
    }
    // The sort is stable, so equal keys keep the input's order.
    return this.held.add(batch, Column.missing(batch.length, batch.arena));
  }

  *end(): Results<Uint8Array> {
    const named = resolvedColumns(this.output.columns ?? this.context.inputSchema().columns ?? [], [...this.names]);
    const covered = new Set(named.flatMap((path) => [path[0], path.join(".")]));
    const others = [...this.names].filter((name) => !covered.has(name)).map((name) => [name]);
    const output = others.length > 0 ? { ...this.output, columns: [...named, ...others] } : this.output;
    const writer = new TableWriter(this.format, output, this.context);
    for (const item of this.held.sorted()) {
      if (item) yield* eachBatch(this.slices(item.batch), (slice) => writer.push(slice));
      else yield Batch.of([]);
    }
    yield* writer.end();
  }

  /** Each slice's columns are valid until the next is made. */
  private *slices(batch: Batch<unknown>): Generator<Batch<unknown>> {
    for (let from = 0; from < batch.length; ) {
      const to = from + rowsAtOnce(this.names.size);
      this.arena.reset();
      yield batch.slice(from, to).viewedBy({ arena: this.arena });
      from = to;
    }
  }
}
