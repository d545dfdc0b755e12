import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BOOLEAN,
  CELL_DEFERRED,
  KEY_TAGGED,
  NULL,
  NUMBER,
  OBJECT,
  OTHER,
  TAG_STRING,
} from "../../kernels/layout.js";
import { identityOf } from "../values/identity.js";
import { parseExactly } from "../values/parse-json.js";
import { Column, faultsIn } from "./column.js";
import { jsonObjects } from "./text.js";

/** One of several keys that are joined into one. */
export interface KeyComponent {
  readonly column: Column;
  readonly flags: number;
}

/** Joins keys so that comparing the bytes compares each in turn. No joined key is a prefix of another. */
export function joinKeys(components: readonly KeyComponent[]): Column {
  const [{ arena, length }] = components.map(({ column }) => column);
  const room = components.reduce((sum, { column }) => sum + 2 * (column.totalLength() + length), 0);
  const descriptors = arena.words(components.flatMap(({ column, flags }) => [column.address, flags]));
  const keys = Column.allocate(length, arena);
  kernels().joinKeys(descriptors, components.length, length, arena.allocate(room), keys.address);
  keys.faults = faultsIn(components.map(({ column }) => column));
  return keys;
}

/** A key for each record whose bytes equal another's exactly if the values in all of these columns are equal. */
export function identityKeys(columns: readonly Column[]): Column {
  return joinKeys(columns.map((column) => ({ column: identityText(column), flags: KEY_TAGGED })));
}

/** Each string as it is, and each other value as its identity. */
export function identityText(column: Column): Column {
  const plain = column.unescaped();
  if (plain.isText) return plain;
  let text = plain;
  if (plain.has(NUMBER) && !plain.syntax.decimalComma) {
    text = plain.copy();
    kernels().normaliseCells(text.address, text.length, 0);
  }
  const { isTable, decimalComma } = plain.syntax;
  const types = CELL_DEFERRED | ARRAY | OBJECT | OTHER | (isTable ? NULL | BOOLEAN : 0) | (decimalComma ? NUMBER : 0);
  return text.rewrite(types, identityOf, OBJECT);
}

/** The values that an identity key stands for, if they are strings, numbers, booleans or null. */
export function valuesOfKey(start: number, end: number): unknown[] {
  const key = heap.bytes.utf8Slice(start, end - 1);
  const hasEscapes = key.includes("\x01");
  if (key.charCodeAt(0) === TAG_STRING && !hasEscapes && !key.includes("\0")) return [key.slice(1)];
  const values: unknown[] = [];
  for (let from = 0; from < key.length; ) {
    const next = key.indexOf("\0", from);
    const to = next < 0 ? key.length : next;
    let text = key.slice(from + 1, to);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: the kernel escapes the bytes 0 and 1 with the byte 1
    if (hasEscapes) text = text.replace(/\x01([\x01\x02])/g, (_, byte) => (byte === "\x01" ? "\0" : "\x01"));
    values.push(key.charCodeAt(from) === TAG_STRING ? text : parseExactly(text));
    from = to + 1;
  }
  return values;
}

/** The identity keys of whole records that have these fields, all of them strings; nothing for any others. */
export function recordKeys(names: readonly string[], columns: readonly Column[]): Column | undefined {
  const order = [...names.keys()].sort((a, b) => (names[a] < names[b] ? -1 : 1));
  const isText = columns.length > 0 && columns.every((column) => column.isText);
  const objects =
    isText &&
    jsonObjects(
      order.map((at) => names[at]),
      order.map((at) => columns[at]),
    );
  return objects ? joinKeys([{ column: objects, flags: KEY_TAGGED }]) : undefined;
}

/** Orders the bytes of two cells: negative, zero or positive. */
export function compareCells(a: Column, aIndex: number, b: Column, bIndex: number): number {
  return kernels().compareBytes(a.start(aIndex), a.end(aIndex), b.start(bIndex), b.end(bIndex));
}
