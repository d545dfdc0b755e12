import type { Block } from "../../core/batch/block.js";
import { lineageOf } from "../../core/batch/block.js";
import type { SpanBlock } from "../../core/batch/span-block.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { concatenate, gather } from "../../core/columns/text.js";
import type { Fields } from "../../core/values/fields.js";
import { isObject } from "../../core/values/fields.js";
import { hasIntegerKey, isOrdinary, stringify } from "../../core/values/stringify.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, CELL_DEFERRED, FLAGS, LONG_INTEGER } from "../../kernels/layout.js";

/**
 * Sets members of JSON objects in their text. The result reads as if each object had been parsed, changed and serialised
 * again. It gives nothing if a record is not an object, or if a value would not come back from JSON as it is.
 */
export function withMembers(
  source: SpanBlock<unknown> & Block<unknown>,
  chosen: Int32Array,
  fields: ReadonlyMap<string, readonly unknown[]>,
  arena: Arena,
): Block<Fields> | undefined {
  const count = chosen.length;
  const from = lineageOf(source, chosen);
  const blockOf = (parts: readonly (string | Column)[]): SpanBlock<unknown> & Block<unknown> => {
    const extent = concatenate(parts, "\n", count, arena);
    const { words } = heap;
    for (let index = 0; index < count; index++) {
      words[(extent.table >> 2) + index * BASIC_ROW + FLAGS] |= source.word(chosen[index], FLAGS) & LONG_INTEGER;
    }
    return source.movedTo({ ...extent, from, checked: true });
  };
  const [objects] = source.spans?.([[]], chosen, arena) ?? [];
  if (!objects?.isObject || source.fieldNames || ![...fields.values()].every(isPlainJson)) return undefined;
  const marked = objects.copy();
  kernels().normaliseCells(marked.address, count, 0);
  const texts = marked.rewrite(CELL_DEFERRED, (record) => (hasIntegerKey(record) ? "" : stringify(record)));
  if (texts.faults.size > 0 || allRows(count).some((index) => texts.byteLength(index) === 0)) return undefined;
  let [block, rows] = texts === marked ? [source, chosen] : [blockOf([texts]), allRows(count)];
  const olds = block.spans?.(
    Array.from(fields.keys(), (name) => [name]),
    rows,
    arena,
  );
  let appended: (string | Column)[] = [];
  for (const [at, [name, values]] of [...fields].entries()) {
    const key = `${JSON.stringify(name)}:`;
    const written = Column.of(values.map(stringify), arena);
    if (olds && !olds[at].isPresent) {
      appended.push(",", key, written);
      continue;
    }
    if (appended.length > 0)
      [block, rows, appended] = [blockOf(appending(block, rows, appended, arena)), allRows(count), []];
    const parts = replacing(block, rows, name, written, arena);
    if (!parts) return undefined;
    [block, rows] = [blockOf(parts), allRows(count)];
  }
  return (appended.length > 0 ? blockOf(appending(block, rows, appended, arena)) : block) as Block<Fields>;
}

/** An object among the values may be shared or changed later, so only primitives are written early. */
function isPlainJson(values: readonly unknown[]): boolean {
  return values.every((value) => !isObject(value) && isOrdinary(value, 0));
}

/** The parts of objects with members added at their ends. `members` starts with a comma, which `{}` must not get. */
function appending(
  block: SpanBlock<unknown>,
  rows: Int32Array,
  members: readonly (string | Column)[],
  arena: Arena,
): (string | Column)[] {
  const objects = gather(block, rows, arena);
  const [comma] = arena.text(",");
  const opening = Column.ofRanges(
    rows.length,
    arena,
    (index) => objects.start(index),
    (index) => objects.end(index) - 1,
  );
  const commas = Column.ofRanges(
    rows.length,
    arena,
    () => comma,
    (index) => comma + Number(objects.byteLength(index) > 2),
  );
  return [opening, commas, ...members.slice(1), "}"];
}

/** The parts of objects with one member replaced, or added to those that lack it. */
function replacing(
  block: SpanBlock<unknown> & Block<unknown>,
  rows: Int32Array,
  name: string,
  written: Column,
  arena: Arena,
): Column[] | undefined {
  const objects = gather(block, rows, arena);
  const [old] = block.spans?.([[name]], rows, arena) ?? [];
  // The cell of a record that had to be parsed lies elsewhere.
  const isElsewhere = (index: number): boolean =>
    !old.isMissing(index) && (old.start(index) < objects.start(index) || old.end(index) > objects.end(index));
  if (!old || allRows(rows.length).some(isElsewhere)) return undefined;
  const [key, keyEnd] = arena.text(`,${JSON.stringify(name)}:`);
  const range = (start: (index: number) => number, end: (index: number) => number): Column =>
    Column.ofRanges(rows.length, arena, start, end);
  // The cell of a string leaves out its quotes.
  const edge = (index: number, side: "start" | "end"): number =>
    old.isMissing(index)
      ? objects.end(index) - 1
      : old[side](index) + Number(old.isString(index)) * (side === "end" ? 1 : -1);
  return [
    range(
      (index) => objects.start(index),
      (index) => edge(index, "start"),
    ),
    range(
      (index) => (old.isMissing(index) ? key + Number(objects.byteLength(index) === 2) : keyEnd),
      () => keyEnd,
    ),
    written,
    range(
      (index) => edge(index, "end"),
      (index) => objects.end(index),
    ),
  ];
}
