import { isAscii } from "node:buffer";
import type { Block, EditedBlock } from "../../core/batch/block.js";
import { lineageOf } from "../../core/batch/block.js";
import type { Extent, SpanBlock, SpanLayout } from "../../core/batch/span-block.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { concatenate } from "../../core/columns/text.js";
import { MIB } from "../../core/options/sizes.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import { editOrder, editRecord, needsFields, withKeyOrder } from "../../core/values/field-edit.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { ExactNumber, parseExactly } from "../../core/values/parse-json.js";
import { hasIntegerKey, isOrdinary, stringify, stringifyInOrder } from "../../core/values/stringify.js";
import type { Arena } from "../../kernels/arena.js";
import { DOT } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BASIC_ROW,
  BOOLEAN,
  CELL,
  CELL_DEFERRED,
  FLAGS,
  FLATTEN_KEYS,
  LONG_INTEGER,
  MULTILINE,
  NON_ASCII,
  NULL,
  NUMBER,
  OBJECT,
  OTHER,
  STRING,
} from "../../kernels/layout.js";
import { droppingSplices, renamingSplices, settingSplices } from "./edit-splices.js";
import { topLevelKeys } from "./layout.js";
import { canProject } from "./projection.js";
import { spliced } from "./splices.js";

/** A block of JSON values that can find the text of their fields. */
export interface JsonRows extends SpanBlock<unknown> {
  /** As `spans`, but a cell is opaque if its record would have to be parsed. */
  rawSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined;
  movedTo(extent: Extent, layout?: SpanLayout): SpanBlock<unknown>;
}

/** Flattening repeats the keys of parents. A record that needs more room than this many times the input is parsed. */
const FLATTEN_GROWTH = 8;
/** An integer that a double would change has at least this many digits. */
export const LONG_INTEGER_DIGITS = 16;

/**
 * Edits JSON objects in their text, and leaves the rest of that text as it is. The few records whose members cannot be
 * found that way, such as those with a repeated key, are parsed and written again with their numbers as they were.
 */
export function editJson(
  source: JsonRows,
  edit: FieldEdit,
  values: readonly Column[],
  rows: Int32Array,
  arena: Arena,
): EditedBlock | undefined {
  const [objects] = source.rawSpans([[]], rows, arena) ?? [];
  const paths = [...edit.paths, ...(edit.kind === "rename" ? edit.to : [])];
  if (!objects || !paths.every(canProject)) return undefined;
  const parsed = new Uint8Array(rows.length);
  const markParsed = (column: Column, types: number): void => {
    for (let index = 0; index < rows.length && column.has(types); index++)
      if (column.type(index) & types) parsed[index] = 1;
  };
  markParsed(objects, NULL | BOOLEAN | NUMBER | STRING | ARRAY);
  const find = (paths: readonly FieldPath[]): Column[] => {
    const columns = source.rawSpans(paths, rows, arena) ?? [];
    for (const column of columns) markParsed(column, OTHER);
    return columns;
  };
  const target = { objects, find, parsed };
  let parts: Column[];
  if (edit.kind === "flatten") {
    parts = [flattened(objects)];
    markParsed(parts[0], CELL_DEFERRED);
  } else {
    const splices =
      edit.kind === "rename"
        ? renamingSplices(target, edit.paths, edit.to)
        : edit.kind === "drop"
          ? droppingSplices(target, edit.paths)
          : settingSplices(target, edit.paths, values);
    if (!splices) return undefined;
    parts = spliced(objects, splices);
  }
  const faults = new Map<number, unknown>();
  for (let index = parsed.indexOf(1); index >= 0; index = parsed.indexOf(1, index + 1)) {
    try {
      const text = editParsed(
        source,
        rows[index],
        edit,
        values.map((column) => column.value(index)),
      );
      replaceParts(parts, index, arena.text(text));
    } catch (thrown) {
      faults.set(index, thrown);
    }
  }
  return { block: blockOf(source, rows, parts, values, arena), faults };
}

/** As `editJson` for `set`, but the result reads as if each object had been parsed, changed and serialised again. */
export function withMembers(
  source: JsonRows,
  rows: Int32Array,
  fields: ReadonlyMap<string, readonly unknown[]>,
  arena: Arena,
): Block<Fields> | undefined {
  const [objects] = source.rawSpans([[]], rows, arena) ?? [];
  // An object among the values may be shared or changed later, so only primitives are written early.
  const arePrimitives = [...fields.values()].every((values) =>
    values.every((value) => !isObject(value) && isOrdinary(value, 0)),
  );
  if (!objects?.isObject || source.layout.fieldNames || !arePrimitives) return undefined;
  const marked = objects.copy();
  kernels().normaliseCells(marked.address, rows.length, 0);
  const texts = marked.rewrite(CELL_DEFERRED, (record) => (hasIntegerKey(record) ? "" : stringify(record)));
  if (texts.faults.size > 0 || allRows(rows.length).some((index) => texts.byteLength(index) === 0)) return undefined;
  const [block, chosen] =
    texts === marked ? [source, rows] : [blockOf(source, rows, [texts], [], arena), allRows(rows.length)];
  const edit = { kind: "set", paths: Array.from(fields.keys(), (name) => [name]) } as const;
  return editJson(
    block,
    edit,
    Array.from(fields.values(), (values) => Column.of(values, arena)),
    chosen,
    arena,
  )?.block;
}

function flattened(objects: Column): Column {
  const { arena, length } = objects;
  const size = objects.totalLength();
  const room = size + Math.min(size * FLATTEN_GROWTH, 16 * MIB);
  const copy = objects.copy();
  const out = arena.allocate(room);
  const hashes = arena.allocate(3 * FLATTEN_KEYS * 4);
  kernels().flattenObjects(copy.address, length, arena.allocate(size), hashes, out, out + room);
  return copy;
}

function editParsed(source: JsonRows, row: number, edit: FieldEdit, values: readonly unknown[]): string {
  const text = source.text(row);
  const record = parseExactly(text, (number) => new ExactNumber(number, number));
  if (!isPlainObject(record)) throw needsFields(source.record(row));
  const edited = editRecord(record, edit, values);
  if (edit.kind !== "flatten" && stringify(edited) === stringify(record)) return text;
  const order = editOrder(topLevelKeys(text), record, edit);
  return stringifyInOrder(withKeyOrder(edited, order), order);
}

/** Makes the first part of a record the whole of its text. */
function replaceParts(parts: readonly Column[], index: number, [start, end]: readonly number[]): void {
  for (const [at, { address }] of parts.entries())
    heap.words.set([start, at === 0 ? end : start], (address >> 2) + index * CELL);
}

function blockOf(
  source: JsonRows,
  rows: Int32Array,
  parts: readonly Column[],
  values: readonly Column[],
  arena: Arena,
): JsonRows & Block<Fields> {
  const extent = concatenate(parts, "\n", rows.length, arena);
  const wide = isAscii(heap.bytes.subarray(extent.start, extent.end)) ? 0 : NON_ASCII;
  const numbers = values.filter((column) => column.has(NUMBER | ARRAY | OBJECT | OTHER));
  const { words } = heap;
  for (let index = 0, row = extent.table >> 2; index < rows.length; index++, row += BASIC_ROW) {
    let flags = wide | (source.word(rows[index], FLAGS) & (LONG_INTEGER | MULTILINE));
    for (const column of numbers) if (mayHoldLongInteger(column, index)) flags |= LONG_INTEGER;
    words[row + FLAGS] = flags;
  }
  const layout = { ...source.layout, fieldNames: undefined };
  return source.movedTo({ ...extent, from: lineageOf(source, rows), checked: true }, layout) as JsonRows &
    Block<Fields>;
}

function mayHoldLongInteger(column: Column, index: number): boolean {
  if (column.byteLength(index) < LONG_INTEGER_DIGITS) return false;
  if (!(column.type(index) & NUMBER)) return true;
  const { bytes } = heap;
  const start = column.start(index);
  for (let at = start; at < start + LONG_INTEGER_DIGITS; at++) if (bytes[at] === DOT) return false;
  return true;
}
