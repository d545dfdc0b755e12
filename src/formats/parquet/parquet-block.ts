import { Batch } from "../../core/batch/batch.js";
import { type Block, coversFields, type EditedBlock, type ValueRange } from "../../core/batch/block.js";
import { Column } from "../../core/columns/column.js";
import { completeBuilder } from "../../core/columns/record-builder.js";
import { allRows, areAllRows } from "../../core/columns/rows.js";
import { withJsonContainers } from "../../core/columns/text.js";
import type { Place } from "../../core/errors/errors.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import { type FieldPath, type Fields, getField, readsField } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { OTHER } from "../../kernels/layout.js";
import { storedRowsOf } from "../storage/restore-block.js";
import { decoding } from "./errors.js";
import { type LeafSource, memberCells } from "./field-cells.js";
import { fieldReader, membersReader, pathsWithin } from "./field-values.js";
import type { Field, Leaf, Member } from "./fields.js";
import type { LeafRows } from "./leaf-rows.js";
import type { RowGroupReader } from "./row-group.js";
import { rangeOfChunk } from "./value-range.js";

/** Consecutive rows of a row group. Each column is decoded when it is first asked for. */
export class ParquetBlock implements Block<Fields>, LeafSource {
  readonly fieldNames: readonly string[];
  private readonly fields: ReadonlyMap<string, Field>;
  private readonly leaves = new Map<Leaf, LeafRows>();
  private readonly readers = new Map<string, (row: number) => unknown>();
  /** By path, the cells of all rows. A stage may ask for a few rows at a time. */
  private readonly cells = new Map<string, Column | undefined>();
  private wholeRecord: ((row: number) => Fields) | undefined;

  constructor(
    private readonly group: RowGroupReader,
    private readonly firstRow: number,
    readonly count: number,
    private readonly recordsBefore: number,
    /** It must not be reset while the block is in use. */
    readonly arena: Arena,
  ) {
    this.fieldNames = group.file.footer.names;
    this.fields = group.file.footer.fields;
  }

  record(row: number): Fields {
    this.wholeRecord ??= this.reader(allRows(this.count), undefined);
    return this.wholeRecord(row);
  }

  reader(rows: Int32Array, wanted: readonly FieldPath[] | undefined): (index: number) => Fields {
    this.group.hasBuiltRecords = true;
    const dotted = wanted?.map((path) => path.join("."));
    const names = this.fieldNames.filter((name) => readsField(wanted, name) || dotted?.includes(name));
    const columns = names.map((name) => (wanted && this.membersOf(name, wanted)) ?? this.valuesOf(name));
    const build = completeBuilder(names, columns);
    return areAllRows(rows, this.count) ? build : (index) => build(rows[index]);
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const columns = paths.map((path) => {
      const key = JSON.stringify(path);
      if (!this.cells.has(key)) this.cells.set(key, this.cellsOf(path));
      return this.cells.get(key)?.take(rows, arena);
    });
    // NaN and the infinities have no text in a cell, but a vector holds them.
    const isUsable = (column: Column | undefined): column is Column =>
      (column !== undefined && (column.dictionary?.entries.vector ?? column.vector) !== undefined) ||
      column?.has(OTHER) === false;
    return columns.every(isUsable) ? columns : undefined;
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    return coversFields(paths, this.fieldNames) ? this.spans(paths, rows, arena) : undefined;
  }

  /** It is that of the whole row group. A struct's members have none, since a struct that is null may not count among the nulls. */
  rangeOf(path: FieldPath): ValueRange | undefined {
    const member = path.length === 1 ? this.fields.get(path[0])?.member : undefined;
    if (!member?.isPlain || member.members || member.item) return undefined;
    const { group, rows } = this.group;
    return rangeOfChunk(group.columns[member.firstLeaf.index], member.firstLeaf, rows);
  }

  /** Nested fields are edited as JSON text. */
  edit(edit: FieldEdit, values: readonly Column[], rows: Int32Array, arena: Arena): EditedBlock | undefined {
    const stored = storedRowsOf(new Batch(this, rows).viewedBy({ arena }));
    return (stored?.block as Block<unknown> | undefined)?.edit?.(edit, values, allRows(rows.length), arena);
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

  rowsOf(leaf: Leaf): LeafRows {
    const rows = this.leaves.get(leaf) ?? this.group.read(leaf, this.firstRow, this.count, this.arena);
    this.leaves.set(leaf, rows);
    return rows;
  }

  private cellsOf(path: FieldPath): Column | undefined {
    if (path.length === 0) return undefined;
    const [name, ...keys] = this.fields.has(path.join(".")) ? [path.join(".")] : path;
    const field = this.fields.get(name);
    if (!field) return Column.missing(this.count, this.arena);
    const member = keys.reduce<Member | undefined>((parent, key) => parent?.members?.get(key), field.member);
    const cells = member && decoding(`column ${name}`, this.group.file.name, () => memberCells(member, this));
    if (cells && !member.members && !member.item) return cells;
    const valueAt = (row: number): unknown => keys.reduce(memberOf, this.valuesOf(name)(row));
    if (cells) return new Column(cells.address, this.count, this.arena, cells.syntax, valueAt);
    const values = new Array<unknown>(this.count);
    for (let row = 0; row < values.length; row++) values[row] = valueAt(row);
    return withJsonContainers(Column.of(values, this.arena));
  }

  /** Builds a struct with only its wanted members, if those can be read by themselves. */
  private membersOf(name: string, wanted: readonly FieldPath[]): ((row: number) => unknown) | undefined {
    const member = this.fields.get(name)?.member;
    const paths = pathsWithin(wanted, name);
    const isWhole = paths.length === 0 || wanted.some((path) => path.length === 0);
    if (!member?.members || isWhole || this.readers.has(name)) return undefined;
    return decoding(`column ${name}`, this.group.file.name, () => membersReader(member, paths, this))?.read;
  }

  private valuesOf(name: string): (row: number) => unknown {
    const field = this.fields.get(name);
    if (!field) return () => undefined;
    const valueAt =
      this.readers.get(name) ?? decoding(`column ${name}`, this.group.file.name, () => fieldReader(field, this));
    this.readers.set(name, valueAt);
    return valueAt;
  }
}

const memberOf = (parent: unknown, key: string): unknown => getField(parent, [key]);
