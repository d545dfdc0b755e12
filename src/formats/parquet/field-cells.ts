import { Column } from "../../core/columns/column.js";
import { jsonObjects } from "../../core/columns/text.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { CELL, MISSING, NULL } from "../../kernels/layout.js";
import type { Leaf, Member } from "./fields.js";
import type { LeafRows } from "./leaf-rows.js";
import { valueIndexes } from "./levels.js";

/** Some rows of a row group. */
export interface LeafSource {
  readonly count: number;
  readonly arena: Arena;
  rowsOf(leaf: Leaf): LeafRows;
}

/**
 * A member's cell in each row, made from its leaves with no record built. A struct becomes JSON text. It gives nothing if
 * there is a list or map within the member, or a number that JSON cannot hold.
 */
export function memberCells(member: Member, source: LeafSource): Column | undefined {
  if (!member.isPlain) return undefined;
  const rows = source.rowsOf(member.firstLeaf);
  // A top-level column has its nulls among its values.
  if (!member.members && member.firstLeaf.path.length === 2) return rows.cells(source.arena);
  const levels = rows.levels("definitionLevels");
  const cells = member.members ? structCells(member.members, source) : spread(rows, levels, member.level, source.arena);
  if (cells) markAbsent(cells, levels, member);
  return cells;
}

function structCells(members: ReadonlyMap<string, Member>, source: LeafSource): Column | undefined {
  const columns = Array.from(members.values(), (member) => memberCells(member, source));
  const objects = columns.every((column) => column !== undefined) && jsonObjects([...members.keys()], columns);
  return objects ? objects.copy({ isNormal: true }) : undefined;
}

/** A cell for each entry. One with no value gets an arbitrary cell. */
function spread(rows: LeafRows, levels: Uint8Array, defined: number, arena: Arena): Column {
  const values = rows.cells(arena);
  if (values.length === levels.length) return values;
  if (values.length === 0) return Column.nulls(levels.length, arena);
  // The copy's values are read from its cells, which are about to change.
  return values.take(valueIndexes(levels, defined), arena).copy(values.syntax);
}

/** A member is missing where a struct above it is null. */
function markAbsent({ address, arena }: Column, levels: Uint8Array, { level, parentLevel }: Member): void {
  const [start, end] = arena.text("null");
  const [nullCell, missingCell] = [Int32Array.of(start, end, NULL), Int32Array.of(start, start, MISSING)];
  for (let row = 0; row < levels.length; row++)
    if (levels[row] < level)
      heap.words.set(levels[row] < parentLevel ? missingCell : nullCell, (address >> 2) + row * CELL);
}
