import { heap, kernels } from "../../kernels/instance.js";
import { ARRAY, BOOLEAN, KEY_DESCENDING, MISSING, NULL, NUMBER, OBJECT, OTHER, STRING } from "../../kernels/layout.js";
import type { NumberSyntax } from "../values/number-text.js";
import { plainDecimal } from "../values/number-text.js";
import { textOf } from "../values/stringify.js";
import type { Column } from "./column.js";
import { joinKeys } from "./keys.js";
import { withNulls } from "./numbers.js";
import { normalised } from "./text.js";

/**
 * How values become keys whose bytes are in the right order. `by-type` orders numbers by value and before text.
 * A function gives each value's key as text.
 */
export type KeyOrdering = "by-type" | "lexical" | "numeric" | ((value: unknown) => string);

export interface SortKeys {
  readonly keys: Column;
  /** Under `numeric`, the index of the first value such as `3,000`, whose number ends at a comma. */
  readonly commaAt?: number;
}

const EVERY_TYPE = MISSING | NULL | BOOLEAN | NUMBER | STRING | ARRAY | OBJECT | OTHER;

/** A key for each value. A missing or null value has the empty key, which comes first. */
export function sortKeys(column: Column, ordering: KeyOrdering, syntax: NumberSyntax): SortKeys {
  if (typeof ordering === "function") return { keys: column.rewrite(EVERY_TYPE, ordering, STRING) };
  const isNumeric = ordering === "numeric";
  let text = normalised(isNumeric ? withNulls(column, syntax) : column);
  if (!isNumeric && text.isText) return { keys: text };
  // JSON cannot hold Infinity, but it has a place among the numbers.
  text = text.rewrite(OTHER, (value) => (isNumeric && typeof value === "number" ? String(value) : textOf(value)));
  if (isNumeric && syntax.acceptsComma) text = text.rewrite(STRING, (value) => withPoint(String(value)));
  const keys = text.copy();
  const room = column.arena.allocate(text.totalLength() + 10 * text.length);
  const types = isNumeric ? EVERY_TYPE : ordering === "by-type" ? NUMBER : 0;
  const found = kernels().numericKeys(keys.address, keys.length, types, syntax.decimalComma ? STRING : 0, room);
  return { keys, commaAt: found > 0 ? found - 1 : undefined };
}

function withPoint(text: string): string {
  return plainDecimal(text) ?? plainDecimal(text, true) ?? text;
}

/** One key that orders records by several in turn. */
export function joinSortKeys(components: readonly { readonly keys: Column; readonly isDescending: boolean }[]): Column {
  return joinKeys(
    components.map(({ keys, isDescending }) => ({ column: keys, flags: isDescending ? KEY_DESCENDING : 0 })),
  );
}

/** A key as a string whose code units are in the same order. */
export function keyString(keys: Column, index: number): string {
  return heap.bytes.latin1Slice(keys.start(index), keys.end(index));
}
