import { Column } from "../../core/columns/column.js";
import { jsonArrays, jsonObjects } from "../../core/columns/text.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import type { Leaf, Member } from "./fields.js";
import { type LeafRows, withNulls } from "./leaf-rows.js";
import { countLevel } from "./levels.js";

/** Some rows of a row group. */
export interface LeafSource {
  readonly count: number;
  readonly arena: Arena;
  rowsOf(leaf: Leaf): LeafRows;
}

/**
 * A member's cell in each of its slots, made from its leaves with no record built. A struct or list becomes JSON text. It
 * gives nothing if there is a map within the member, or a number that JSON cannot hold.
 */
export function memberCells(member: Member, source: LeafSource): Column | undefined {
  if (!member.isPlain) return undefined;
  const { members, item, level, parentLevel, slotLevel } = member;
  const { arena } = source;
  const rows = source.rowsOf(member.firstLeaf);
  const levels = slotLevels(member, rows, arena);
  const isLeaf = !members && !item;
  let cells: Column | undefined;
  if (members) cells = structCells(members, source);
  else cells = item ? listCells(member, item, source) : withNulls(rows.values, levels, level, arena);
  if (!cells || level === slotLevel) return cells;
  if (cells.length !== levels.length) throw new Error(UNEVEN);
  // A member is missing, and not null, where a struct above it is null.
  if (isLeaf && (cells === rows.values || !hasLevelBelow(levels, parentLevel))) return cells;
  // The copy's values are read from its cells, in which NaN has no text.
  if (isLeaf && cells.hasComposite) return undefined;
  const marked = isLeaf ? cells.copy(cells.syntax) : cells;
  kernels().markAbsent(marked.address, levels.byteOffset, levels.length, level, parentLevel, arena.text("null")[0]);
  return marked;
}

const UNEVEN = "its members have different numbers of values";

/** The definition level of each slot of a member. */
function slotLevels({ depth, slotLevel }: Member, { repetitions, definitions }: LeafRows, arena: Arena): Uint8Array {
  if (repetitions.length === 0) return definitions;
  const levels = arena.uint8s(definitions.length);
  const { byteOffset, length } = definitions;
  return levels.subarray(
    0,
    kernels().slotLevels(repetitions.byteOffset, byteOffset, length, depth, slotLevel, levels.byteOffset),
  );
}

function hasLevelBelow(levels: Uint8Array, least: number): boolean {
  for (let level = 0; level < least; level++) if (countLevel(levels, level) > 0) return true;
  return false;
}

function structCells(members: ReadonlyMap<string, Member>, source: LeafSource): Column | undefined {
  const columns = Array.from(members.values(), (member) => memberCells(member, source));
  if (!columns.every((column) => column !== undefined)) return undefined;
  if (columns.some(({ length }) => length !== columns[0].length)) throw new Error(UNEVEN);
  const objects = jsonObjects([...members.keys()], columns);
  return objects && new Column(objects.address, objects.length, source.arena, { isNormal: true });
}

function listCells({ firstLeaf, depth, slotLevel }: Member, item: Member, source: LeafSource): Column | undefined {
  const items = memberCells(item, source);
  if (!items) return undefined;
  const { repetitions, definitions } = source.rowsOf(firstLeaf);
  const offsets = source.arena.int32s(definitions.length + 1);
  const levels = [repetitions.byteOffset, definitions.byteOffset, definitions.length] as const;
  const slots = kernels().itemOffsets(...levels, depth, slotLevel, item.slotLevel, offsets.byteOffset);
  if (offsets[slots] !== items.length) throw new Error(UNEVEN);
  return jsonArrays(items, offsets.subarray(0, slots + 1));
}
