import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import { Column, faultsIn } from "../../core/columns/column.js";
import { joinSortKeys, keyString } from "../../core/columns/sort-keys.js";
import type { StageContext } from "../../core/stage/definition.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { heapBudget } from "../../core/stage/memory.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";
import { KeyMaker } from "./key-maker.js";
import type { ChosenOrdering, Comparator, Ordering } from "./orderings.js";
import { loadOrdering } from "./orderings.js";
import type { ByOption, SortField } from "./sort-fields.js";
import { numberedColumn, sortFieldsFor, usualKeyColumn } from "./sort-fields.js";

/** A comparator needs the keys as values too, which take this many times the room. */
const VALUE_GROWTH = 4;

export interface SortingOptions {
  readonly by: readonly ByOption[];
  readonly column?: number;
  readonly ordering: ChosenOrdering;
  readonly reverse: boolean;
  readonly tempDir?: string;
}

/** A sort that is under way: it makes a key of each record's fields, and gives both to the sorter. */
export class Sorting {
  private readonly sorter: RecordSorter;
  private readonly watch: FieldWatch;
  /** For each field, what makes its keys or what compares its values. */
  private readonly makers: readonly (KeyMaker | Comparator)[];
  private readonly hasComparator: boolean;
  /** Whether any record has the column that `--column` names. */
  private hasColumn = false;

  private constructor(
    private readonly options: SortingOptions,
    private readonly fields: readonly SortField[],
    orderings: readonly Ordering[],
    private readonly context: StageContext,
  ) {
    this.watch = new FieldWatch(
      fields.flatMap(({ path }) => (path ? [path] : [])),
      context,
    );
    const advice = ({ path = [] }: SortField): string | undefined =>
      fields.length > 1 ? `write --by ${path.join(".")}:numeric` : undefined;
    this.makers = orderings.map((ordering, at) =>
      "key" in ordering
        ? new KeyMaker(ordering.key, fields[at].path ?? [], context, advice(fields[at]))
        : ordering.compare,
    );
    this.hasComparator = orderings.some((ordering) => "compare" in ordering);
    const comparator = {
      decode: (key: string) => this.sorter.codec.decode(key),
      compare: (a: unknown, b: unknown) => this.compare(a as unknown[], b as unknown[]),
    };
    const isOneDescending = !this.hasComparator && fields.length === 1 && fields[0].isDescending;
    const settings = {
      memory: this.hasComparator ? heapBudget(context) / VALUE_GROWTH : context.memory,
      reverse: options.reverse !== isOneDescending,
      tempDir: options.tempDir,
      limit: context.plan.limit,
      comparator: this.hasComparator ? comparator : undefined,
    };
    this.sorter = new RecordSorter(settings, context);
  }

  static async start(
    options: SortingOptions,
    first: Batch<unknown>,
    usual: Promise<Ordering>,
    context: StageContext,
  ): Promise<Sorting> {
    const fields: SortField[] = options.by.length > 0 ? sortFieldsFor(options.by, first) : [{ isDescending: false }];
    const orderings = await Promise.all(fields.map(({ ordering }) => (ordering ? loadOrdering(ordering) : usual)));
    return new Sorting(options, fields, orderings, context);
  }

  add(batch: Batch<unknown>): Results<never> {
    this.watch.begin(batch);
    const columns = this.columnsOf(batch).map((column, at) => {
      const maker = this.makers[at];
      return maker instanceof KeyMaker ? maker.keysOf(column) : column;
    });
    const faults = faultsIn(columns);
    if (faults.size > 0) return eachBatch(batch.splitAt(faults), (good) => this.add(good));
    return this.sorter.add(batch, this.joined(columns));
  }

  finish(): Results<unknown> {
    this.watch.end();
    const { column } = this.options;
    if (column && !this.hasColumn)
      this.context.run.note("UNKNOWN_FIELD", `no record has a column ${column}, so the order is unchanged`);
    for (const maker of this.makers) if (maker instanceof KeyMaker) maker.endSort();
    return this.sorter.finish();
  }

  private columnsOf(batch: Batch<unknown>): Column[] {
    const { by, column, ordering } = this.options;
    const paths = this.fields.map(({ path = [] }) => path);
    if (by.length > 0) return this.watch.see(batch.alsoReading(paths).columns(paths));
    if (column) {
      const cells = numberedColumn(batch, column);
      this.hasColumn ||= cells.isPresent;
      return [cells];
    }
    const keys = usualKeyColumn(batch, ordering);
    const { run } = this.context;
    // Parquet looks like a table, but its records are objects.
    if (!ordering && keys.hasComposite && this.context.inputSchema().format === "parquet")
      run.note(
        "NO_SORT_KEY",
        "with no key, records are ordered by their JSON text; to sort by a field, add --by FIELD",
      );
    return [keys];
  }

  /** One key for each record. With a comparator, it is the encoded list of the values and keys. */
  private joined(columns: readonly Column[]): Column {
    const [first] = columns;
    if (!this.hasComparator) {
      if (columns.length === 1) return first;
      return joinSortKeys(columns.map((keys, at) => ({ keys, isDescending: this.fields[at].isDescending })));
    }
    const listAt = (index: number): unknown[] =>
      columns.map((column, at) =>
        this.makers[at] instanceof KeyMaker ? keyString(column, index) : column.value(index),
      );
    return Column.of(
      Array.from({ length: first.length }, (_, index) => this.sorter.codec.encode(listAt(index))),
      first.arena,
    );
  }

  private compare(a: readonly unknown[], b: readonly unknown[]): number {
    for (const [at, maker] of this.makers.entries()) {
      const order =
        maker instanceof KeyMaker
          ? Number(String(a[at]) > String(b[at])) - Number(String(a[at]) < String(b[at]))
          : maker(a[at], b[at]);
      if (order !== 0) return this.fields[at].isDescending ? -order : order;
    }
    return 0;
  }
}
