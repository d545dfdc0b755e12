import type { Block, EditedBlock, RecordKind } from "../../core/batch/block.js";
import type { Extent, SpanLayout } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import { CellWriter } from "../../core/columns/cell-writer.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Literal } from "../../core/columns/search.js";
import { cellsWith } from "../../core/columns/search.js";
import { shortNumber } from "../../core/columns/short-number.js";
import { gather } from "../../core/columns/text.js";
import type { DataError } from "../../core/errors/errors.js";
import { editNames, type FieldEdit } from "../../core/values/field-edit.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { fieldsBehind, getField } from "../../core/values/fields.js";
import { parseExactly, parseExactNumber } from "../../core/values/parse-json.js";
import type { Arena } from "../../kernels/arena.js";
import { LOWER_N, OPEN_BRACE, QUOTE, ZERO } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BASIC_ROW,
  BOOLEAN,
  END,
  ESCAPED,
  FLAGS,
  IRREGULAR,
  JSON_ESCAPES,
  LONG_INTEGER,
  MULTILINE,
  NON_ASCII,
  NUMBER,
  OTHER,
  OTHER_FIELDS,
  START,
  STRING,
} from "../../kernels/layout.js";
import { editJson, withMembers } from "./edit.js";
import { inexactNumber } from "./exact-numbers.js";
import { layOut, topLevelKeys } from "./layout.js";
import { canProject, Projection } from "./projection.js";

/** JSON values that have been validated but not built. */
export class JsonBlock extends SpanBlock<unknown> {
  readonly stride: number;
  /** By name, the top-level numbers that a join took from a table. They keep their spelling if they are written to one. */
  private tableCells: ReadonlyMap<string, Column> | undefined;

  constructor(
    extent: Extent,
    layout: SpanLayout,
    /** The fields that the scanner has found already. */
    private readonly projection?: Projection,
  ) {
    super(extent, layout);
    this.stride = projection?.stride ?? BASIC_ROW;
  }

  get kind(): RecordKind | undefined {
    return this.layout.kind;
  }

  get fieldNames(): readonly string[] | undefined {
    return this.layout.fieldNames;
  }

  movedTo(extent: Extent, layout: SpanLayout = this.layout): JsonBlock {
    return new JsonBlock(extent, layout);
  }

  record(row: number): unknown {
    const text = this.text(row);
    return this.word(row, FLAGS) & LONG_INTEGER ? parseExactly(text) : JSON.parse(text);
  }

  reader(rows: Int32Array, fields: readonly FieldPath[] | undefined): (index: number) => unknown {
    const first = this.rowIndex(0);
    const { stride } = this;
    const { words } = heap;
    const build = fields && this.projection?.builder(fields);
    if (!build) return (index) => this.valueAt(first + rows[index] * stride);
    return (index) => {
      const at = first + rows[index] * stride;
      return words[at + FLAGS] & IRREGULAR ? this.valueAt(at) : build(this, words, at);
    };
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    return this.rawSpans(paths, rows, arena)?.map((column, at) => this.resolved(column, paths[at], rows));
  }

  rawSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const wanted = fieldsBehind(paths).filter((path) => path.length > 0);
    if (!wanted.every(canProject)) return undefined;
    const isFound = wanted.every((path) => this.projection?.slotOf(path));
    const { table, stride, projection } = this;
    return this.cells(
      paths,
      rows,
      isFound ? { table, stride, rows, projection } : this.scanAgain(wanted, rows, arena),
      arena,
    );
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    if (!paths.every(canProject)) return undefined;
    const found = this.scanAgain(fieldsBehind(paths), rows, arena);
    const { words, bytes } = heap;
    for (let index = 0, at = found.table >> 2; index < rows.length; index++, at += found.stride) {
      if (words[at + FLAGS] & (OTHER_FIELDS | IRREGULAR) || bytes[words[at + START]] !== OPEN_BRACE) return undefined;
    }
    // A value that is not an object, where the table has columns for its members, would be lost.
    const parents = paths.flatMap((path) => path.slice(1).map((_, depth) => path.slice(0, depth + 1)));
    const isLost = (column: Column): boolean => column.has(BOOLEAN | NUMBER | STRING | ARRAY | OTHER);
    if (this.cells(parents, rows, found, arena).some(isLost)) return undefined;
    return this.cells(paths, rows, found, arena).map((column, at) => this.resolved(column, paths[at], rows));
  }

  /** `json` has each value on one line. In `lines`, a string is written without its quotes. */
  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    if (syntax !== "json" && syntax !== "lines") return undefined;
    const texts = gather(this, rows, arena);
    const first = this.rowIndex(0);
    const { words, bytes } = heap;
    let writer: CellWriter | undefined;
    for (let index = 0; index < rows.length; index++) {
      const at = first + rows[index] * this.stride;
      if (syntax === "lines" && bytes[words[at + START]] === QUOTE) return undefined;
      if (!(words[at + FLAGS] & MULTILINE)) continue;
      writer ??= new CellWriter(texts.address, arena);
      writer.setText(index, layOut(this.text(rows[index])), STRING);
    }
    return texts;
  }

  mayContain(literal: Literal, rows: Int32Array, arena: Arena): Uint8Array | undefined {
    // A number may be spelled in another way, and so may any character in a record that has an escape.
    return /^[-+.\deinfty]*$/i.test(literal.text)
      ? undefined
      : cellsWith(gather(this, rows, arena), [literal, { text: "\\" }]);
  }

  withFields(
    fields: ReadonlyMap<string, readonly unknown[]>,
    rows: Int32Array,
    arena: Arena,
  ): Block<Fields> | undefined {
    return withMembers(this, rows, fields, arena);
  }

  edit(edit: FieldEdit, values: readonly Column[], rows: Int32Array, arena: Arena): EditedBlock | undefined {
    const edited = editJson(this, edit, values, rows, arena);
    if (edited?.block instanceof JsonBlock) edited.block.tableCells = this.tableCellsAfter(edit, values, rows, arena);
    return edited;
  }

  inexactNumber(row: number, fields: readonly FieldPath[]): DataError | undefined {
    return inexactNumber(this.text(row), fields);
  }

  override fieldOrder(row: number): readonly string[] {
    return this.fieldNames ?? topLevelKeys(this.text(row));
  }

  /** Builds the value of the row or slot that starts at this index in `heap.words`. */
  valueAt(at: number): unknown {
    const { words, bytes } = heap;
    const start = words[at + START];
    const end = words[at + END];
    const flags = words[at + FLAGS];
    const first = bytes[start];
    if (first === QUOTE) {
      if (flags === 0) return this.decoder.slice(start + 1, end - 1);
      if (!(flags & ESCAPED)) return bytes.utf8Slice(start + 1, end - 1);
    } else if (first <= ZERO + 9) {
      const number = shortNumber(start, end);
      if (number !== undefined) return number;
    } else if (first === LOWER_N) {
      return null;
    }
    const text = flags & NON_ASCII ? bytes.utf8Slice(start, end) : this.decoder.slice(start, end);
    return flags & LONG_INTEGER ? parseExactly(text) : JSON.parse(text);
  }

  private tableCellsAfter(
    edit: FieldEdit,
    values: readonly Column[],
    rows: Int32Array,
    arena: Arena,
  ): Map<string, Column> | undefined {
    const cells = new Map<string, Column>();
    for (const [name, column] of this.tableCells ?? []) {
      const isEdited = edit.paths.some(([key]) => key === name);
      const [after] = edit.kind === "set" ? (isEdited ? [] : [name]) : editNames([name], edit);
      if (after !== undefined) cells.set(after, column.take(rows, arena));
    }
    for (const [at, column] of values.entries())
      if (edit.paths[at].length === 1 && column.syntax.isTable && column.has(NUMBER))
        cells.set(edit.paths[at][0], column);
    return cells.size > 0 ? cells : undefined;
  }

  /** Finds fields that the reader did not look for, as after a sort. */
  private scanAgain(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): FoundFields {
    const projection = new Projection(paths, (size) => arena.allocate(size));
    const { address, stride } = projection;
    const table = arena.allocate(rows.length * stride * 4);
    kernels().findJsonFields(this.table, this.stride, arena.words(rows), rows.length, address, table, stride);
    return { table, stride, rows: allRows(rows.length), projection };
  }

  private cells(paths: readonly FieldPath[], rows: Int32Array, found: FoundFields, arena: Arena): Column[] {
    const { exactNumbers } = this.layout;
    const syntax = { escapes: JSON_ESCAPES, exactNumbers, decoder: this.decoder };
    const chosen = arena.words(found.rows);
    const slotOf = (path: FieldPath): number => found.projection?.slotOf(path) ?? 0;
    return paths.map((path) => {
      const slots = arena.words([0, ...path.map((_, depth) => slotOf(path.slice(0, depth + 1)))]);
      const exactSlot = path.length > 1 ? slotOf([path.join(".")]) : 0;
      const column = Column.allocate(rows.length, arena, syntax);
      kernels().gatherJsonCells(
        found.table,
        found.stride,
        chosen,
        rows.length,
        slots,
        path.length,
        exactSlot,
        column.address,
      );
      return column;
    });
  }

  /** Fills in the cells that the scanner could not find, by parsing their records. */
  private resolved(column: Column, path: FieldPath, rows: Int32Array): Column {
    const spelled = path.length === 1 ? this.tableCells?.get(path[0]) : undefined;
    if (spelled) return spelled.take(rows, column.arena);
    const parse = (row: number): unknown =>
      this.layout.exactNumbers ? parseExactly(this.text(row), parseExactNumber) : this.record(row);
    return column.resolve((index) => getField(parse(rows[index]), path));
  }
}

/** Some rows of a table that has a slot for each field of a projection. */
interface FoundFields {
  readonly table: number;
  readonly stride: number;
  readonly rows: Int32Array;
  readonly projection: Projection | undefined;
}
