import { type FieldPath, type Fields, setField } from "../../core/values/fields.js";
import type { LeafSource } from "./field-cells.js";
import type { Field, Member } from "./fields.js";
import { withNulls } from "./leaf-rows.js";
import { load } from "./libraries.js";

interface MemberReader {
  readonly read: (row: number) => unknown;
  /** The definition levels of one of the member's leaves. */
  readonly levels: Uint8Array;
}

/** A function that gives a field's value in a row. A nested value is built anew each time, because a stage may change it. */
export function fieldReader(field: Field, source: LeafSource): (row: number) => unknown {
  const { bare, build } = field;
  const isFlat = bare.children.length === 0 && bare.element.repetition_type !== "REPEATED";
  if (isFlat) {
    const { read } = leafReader(field.member, source);
    return build ? (row) => build(read(row)) : read;
  }
  const values = assembled(field, source);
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
): MemberReader | undefined {
  const { members, level, isPlain, item } = member;
  if (!members) return isPlain && !item ? leafReader(member, source) : undefined;
  if (paths.some(([key]) => !members.has(key))) return undefined;
  const wanted = [...members].filter(([name]) => paths.some(([key]) => key === name));
  const readers = wanted.map(([name, inner]) => membersReader(inner, pathsWithin(paths, name), source));
  if (!readers.every((reader) => reader !== undefined)) return undefined;
  const [{ levels }] = readers;
  const read = (row: number): unknown => {
    if (level > 0 && levels[row] < level) return null;
    const struct: Fields = {};
    for (let at = 0; at < wanted.length; at++) setField(struct, wanted[at][0], readers[at].read(row));
    return struct;
  };
  return { read, levels };
}

export function pathsWithin(paths: readonly FieldPath[], name: string): FieldPath[] {
  return paths.filter(([key]) => key === name).map((path) => path.slice(1));
}

function leafReader({ firstLeaf, level }: Member, source: LeafSource): MemberReader {
  const { values, definitions } = source.rowsOf(firstLeaf);
  return { read: withNulls(values, definitions, level, source.arena).reader(), levels: definitions };
}

function assembled({ bare, leaves }: Field, source: LeafSource): unknown[] {
  const columns = leaves.map((leaf) => {
    const { values, definitions, repetitions } = source.rowsOf(leaf);
    const data = new Array<unknown>(values.length);
    const read = values.reader();
    for (let index = 0; index < data.length; index++) data[index] = read(index);
    const column = { data: [data], skipped: 0, definitionLevels: definitions, repetitionLevels: repetitions };
    return [leaf.path[leaf.path.length - 1].path.join("."), column] as const;
  });
  const { assembleColumn } = load("hyparquet/src/assemble.js");
  const { DEFAULT_PARSERS } = load("hyparquet/src/convert.js");
  return assembleColumn(bare, new Map(columns) as never, DEFAULT_PARSERS, 0, source.count);
}
