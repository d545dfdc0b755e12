import type { Arena } from "../../kernels/arena.js";
import { Column } from "../columns/column.js";
import { recordBuilder } from "../columns/record-builder.js";
import { jsonObjects } from "../columns/text.js";
import type { Place } from "../errors/errors.js";
import type { FieldPath, Fields } from "../values/fields.js";
import { readsField, setPath } from "../values/fields.js";
import type { Block, Lineage, RecordKind } from "./block.js";
import { coversFields } from "./block.js";

/** A field of a `ColumnBlock`. A path of several keys makes nested objects. */
export interface NamedColumn {
  readonly path: FieldPath;
  readonly column: Column;
}

/** A field whose column is made when it is first read. */
export function lazyColumn(name: string, make: () => Column): NamedColumn {
  let column: Column | undefined;
  return {
    path: [name],
    get column(): Column {
      column ??= make();
      return column;
    },
  };
}

/** Records that consist of some columns of other records, whose bytes stay where they are. */
export class ColumnBlock implements Block<Fields> {
  readonly kind: RecordKind | undefined;
  readonly dialect: unknown;
  readonly fieldNames: readonly string[];

  constructor(
    private readonly fields: readonly NamedColumn[],
    source: Pick<Block<unknown>, "kind" | "dialect">,
    private readonly lineage: Lineage,
  ) {
    this.kind = source.kind === "row" ? "row" : undefined;
    this.dialect = source.dialect;
    this.fieldNames = [...new Set(fields.map(({ path }) => path[0]))];
  }

  record(row: number): Fields {
    const record: Fields = {};
    for (const { path, column } of this.fields) {
      const value = column.value(row);
      if (value !== undefined) setPath(record, path, value);
    }
    return record;
  }

  reader(rows: Int32Array, wanted: readonly FieldPath[] | undefined): (index: number) => Fields {
    if (this.fields.some(({ path }) => path.length > 1)) return (index) => this.record(rows[index]);
    const fields = this.fields.filter(({ path: [name] }) => readsField(wanted, name));
    const build = recordBuilder(
      fields.map(({ path }) => path[0]),
      fields.map(({ column }) => column),
    );
    return (index) => build(rows[index]);
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const byName = new Map(this.fields.map((field) => [field.path.join("."), field]));
    const isNested = (path: FieldPath): boolean => path.length > 1 && !this.isStored(path);
    const columns = paths.map((path) => {
      if (path.length === 0 || isNested(path)) return undefined;
      const stored = this.isStored(path) ? byName.get(path.join(".")) : undefined;
      return stored?.column.take(rows, arena) ?? objectOf(within(this.fields, path[0]), rows, arena);
    });
    return columns.every((column) => column !== undefined) ? columns : undefined;
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const leaves = this.fields.map(({ path }) => path.join("."));
    return coversFields(paths, leaves) || coversFields(paths, this.fieldNames)
      ? this.spans(paths, rows, arena)
      : undefined;
  }

  place(row: number): Place {
    return this.lineage.place(row);
  }

  original(row: number): Uint8Array | string | undefined {
    return this.lineage.original(row);
  }

  fieldOrder(): readonly string[] {
    return this.fieldNames;
  }

  /** Whether a field has this very path, or is one key that spells it. */
  private isStored(wanted: FieldPath): boolean {
    const name = wanted.join(".");
    return this.fields.some(
      ({ path }) => path.join(".") === name && (path.length === 1 || path.length === wanted.length),
    );
  }
}

/** The fields under a key, with their paths from there. */
function within(fields: readonly NamedColumn[], key: string): NamedColumn[] {
  return fields.filter(({ path }) => path[0] === key).map(({ path, column }) => ({ path: path.slice(1), column }));
}

/** The objects that some fields make up, as JSON. With no fields, every cell is missing. */
function objectOf(fields: readonly NamedColumn[], rows: Int32Array, arena: Arena): Column | undefined {
  if (fields.length === 0) return Column.missing(rows.length, arena);
  if (fields[0].path.length === 0) return fields[0].column.take(rows, arena);
  const names = [...new Set(fields.map(({ path }) => path[0]))];
  const members = names.map((name) => objectOf(within(fields, name), rows, arena));
  return members.every((member) => member !== undefined) ? jsonObjects(names, members, true) : undefined;
}
