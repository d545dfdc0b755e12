import { type Block, coversFields } from "../../core/batch/block.js";
import { Column } from "../../core/columns/column.js";
import { withJsonContainers } from "../../core/columns/text.js";
import type { Place } from "../../core/errors/errors.js";
import { type FieldPath, type Fields, readsField, setField } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { OTHER } from "../../kernels/layout.js";
import type { Field } from "./fields.js";
import type { RowGroupReader } from "./row-group.js";
import type { TextRows } from "./text-rows.js";

/** Consecutive rows of a row group. Each column is decoded when it is first asked for. */
export class ParquetBlock implements Block<Fields> {
  readonly fieldNames: readonly string[];
  private readonly fields: ReadonlyMap<string, Field>;
  private readonly decoded = new Map<string, (row: number) => unknown>();
  private readonly texts = new Map<string, TextRows>();

  constructor(
    private readonly group: RowGroupReader,
    private readonly firstRow: number,
    private readonly count: number,
    private readonly recordsBefore: number,
  ) {
    this.fieldNames = group.file.footer.names;
    this.fields = group.file.footer.fields;
  }

  record(row: number): Fields {
    return this.reader(Int32Array.of(row), undefined)(0);
  }

  reader(rows: Int32Array, wanted: readonly FieldPath[] | undefined): (index: number) => Fields {
    const dotted = wanted?.map((path) => path.join("."));
    const names = this.fieldNames.filter((name) => readsField(wanted, name) || dotted?.includes(name));
    const columns = names.map((name) => this.column(name));
    return (index) => {
      const record: Fields = {};
      for (let field = 0; field < names.length; field++) setField(record, names[field], columns[field](rows[index]));
      return record;
    };
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const isTopLevel = (path: FieldPath): boolean =>
      path.length > 0 && (this.fields.has(path.join(".")) || !this.fields.has(path[0]));
    if (!paths.every(isTopLevel)) return undefined;
    const columns = paths.map((path) => {
      const text = this.text(path.join("."));
      if (text) return text.cells(rows, arena);
      const valueAt = this.column(path.join("."));
      const values = new Array<unknown>(rows.length);
      for (let index = 0; index < rows.length; index++) values[index] = valueAt(rows[index]);
      return withJsonContainers(Column.of(values, arena));
    });
    // NaN and the infinities have no text in a cell.
    return columns.some((column) => column.has(OTHER)) ? undefined : columns;
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    return coversFields(paths, this.fieldNames) ? this.spans(paths, rows, arena) : undefined;
  }

  place(row: number): Place {
    return { file: this.group.file.name, record: this.recordsBefore + row + 1 };
  }

  original(): undefined {
    return undefined;
  }

  fieldOrder(): readonly string[] {
    return this.fieldNames;
  }

  private text(name: string): TextRows | undefined {
    const field = this.fields.get(name);
    if (field?.isText && !this.texts.has(name))
      this.texts.set(name, this.group.readText(name, field, this.firstRow, this.count));
    return this.texts.get(name);
  }

  /** A nested value is built anew each time, because a stage may change the one that it got. */
  private column(name: string): (row: number) => unknown {
    const field = this.fields.get(name);
    if (!field) return () => undefined;
    const text = this.text(name);
    if (text) return (row) => text.value(row);
    let valueAt = this.decoded.get(name);
    if (!valueAt) {
      const { build } = field;
      const values = this.group.read(name, field, this.firstRow, this.count);
      valueAt = build ? (row) => build(values[row]) : (row) => values[row];
      this.decoded.set(name, valueAt);
    }
    return valueAt;
  }
}
