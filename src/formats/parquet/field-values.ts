import { type FieldPath, type Fields, setField } from "../../core/values/fields.js";
import type { LeafSource } from "./field-cells.js";
import type { Field, Member } from "./fields.js";
import type { LeafRows } from "./leaf-rows.js";
import { valueIndexes } from "./levels.js";
import { load } from "./libraries.js";

/** A function that gives a field's value in a row. A nested value is built anew each time, because a stage may change it. */
export function fieldReader(field: Field, source: LeafSource): (row: number) => unknown {
  const { bare, leaves, build } = field;
  const isFlat = bare.children.length === 0 && bare.element.repetition_type !== "REPEATED";
  if (isFlat && !build) return source.rowsOf(leaves[0]).reader();
  const values = isFlat ? source.rowsOf(leaves[0]).values() : assembled(field, source);
  return (row) => (build ? build(values[row]) : values[row]);
}

/**
 * As `fieldReader`, but a struct gets only the members on some paths, and its other leaves are not read. It gives nothing
 * unless each path leads to a primitive value through structs alone.
 */
export function membersReader(
  member: Member,
  paths: readonly FieldPath[],
  source: LeafSource,
): { read: (row: number) => unknown; levels: Uint8Array } | undefined {
  const { members, level, isPlain, firstLeaf } = member;
  if (!members) return isPlain ? leafReader(source.rowsOf(firstLeaf), level) : undefined;
  if (paths.some(([key]) => !members.has(key))) return undefined;
  const wanted = [...members].filter(([name]) => paths.some(([key]) => key === name));
  const readers = wanted.map(([name, inner]) => membersReader(inner, pathsWithin(paths, name), source));
  if (!readers.every((reader) => reader !== undefined)) return undefined;
  const [{ levels }] = readers;
  const read = (row: number): unknown => {
    if (levels[row] < level) return null;
    const struct: Fields = {};
    for (let at = 0; at < wanted.length; at++) setField(struct, wanted[at][0], readers[at].read(row));
    return struct;
  };
  return { read, levels };
}

export function pathsWithin(paths: readonly FieldPath[], name: string): FieldPath[] {
  return paths.filter(([key]) => key === name).map((path) => path.slice(1));
}

function leafReader(rows: LeafRows, defined: number): ReturnType<typeof membersReader> {
  const levels = rows.levels("definitionLevels");
  const indexes = valueIndexes(levels, defined);
  const valueAt = rows.reader();
  return { read: (row) => (levels[row] === defined ? valueAt(indexes[row]) : null), levels };
}

function assembled({ bare, leaves }: Field, source: LeafSource): unknown[] {
  const columns = leaves.map((leaf) => {
    const rows = source.rowsOf(leaf);
    const column = {
      data: [rows.values()],
      skipped: 0,
      definitionLevels: rows.levels("definitionLevels"),
      repetitionLevels: rows.levels("repetitionLevels"),
    };
    return [leaf.path[leaf.path.length - 1].path.join("."), column] as const;
  });
  const { assembleColumn } = load("hyparquet/src/assemble.js");
  const { DEFAULT_PARSERS } = load("hyparquet/src/convert.js");
  return assembleColumn(bare, new Map(columns) as never, DEFAULT_PARSERS, 0, source.count);
}
