import { Column } from "../../../core/columns/column.js";
import type { LogicalType, StructType } from "../../../core/schema/logical-type.js";
import type { StageContext } from "../../../core/stage/definition.js";
import { type Fields, isPlainObject } from "../../../core/values/fields.js";
import type { Arena } from "../../../kernels/arena.js";
import { heap, kernels } from "../../../kernels/instance.js";
import { ARRAY, BOOLEAN, CELL_BYTES, JSON_ESCAPES, NUMBER, OBJECT, OTHER, STRING } from "../../../kernels/layout.js";
import { LeafBuffer, type LeafPlace } from "./leaf-buffer.js";
import { noSuchColumn, within, wrongType } from "./misfits.js";
import { keyValue } from "./stored-values.js";

// Parquet stores a nested field as columns of primitive values, whose levels say how much of each path is there and at
// which depth a list repeats. Here a field is taken apart one depth at a time, for a whole batch.

/** The values at one depth. Where a parent is null or an empty list, there is one missing value. */
export interface Entries {
  readonly source: Column | readonly unknown[];
  /** The addresses of a byte for each value: the definition level that its parent reaches, and its repetition level. */
  readonly definitions: number;
  readonly repetitions: number;
}

/** Adds entries to the leaves below one field. It throws if a value does not fit, and may have added others by then. */
export type Shred = (entries: Entries) => void;

const PRIMITIVE = BOOLEAN | NUMBER | STRING | OTHER;

/** Makes the leaves of a file, and the functions that fill them. */
export class Shredder {
  /** In the order of the file's columns. */
  readonly leaves: LeafBuffer[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly context: StageContext,
  ) {}

  /** A function for each field of a struct. */
  members({ fields }: StructType, { names, shown, maxLevels }: LeafPlace): Shred[] {
    return fields.map(({ name, type }) =>
      this.field(type, { names: [...names, name], shown: within(shown, name), maxLevels }),
    );
  }

  /** The levels of `parent` are those above the field. */
  private field(type: LogicalType, parent: LeafPlace): Shred {
    const place = deeper(parent, [], "", 1, 0);
    if (type.kind === "struct") return this.struct(type, place);
    if (type.kind === "map") return this.map(type, place);
    if (type.kind === "list") return this.list(type, place);
    const leaf = new LeafBuffer(type, place, this.context);
    this.leaves.push(leaf);
    return ({ source, definitions, repetitions }) => leaf.add(source, definitions, repetitions);
  }

  private struct(type: StructType, place: LeafPlace): Shred {
    const members = this.members(type, place);
    const names = type.fields.map(({ name }) => name);
    return ({ source, definitions: parents, repetitions }) => {
      const definitions = this.arena.allocate(source.length);
      let sources: Entries["source"][] | undefined =
        source instanceof Column ? this.splitObjects(source, names) : undefined;
      if (sources) kernels().defineCells((source as Column).address, source.length, parents, definitions);
      else {
        const values = valuesOf(source);
        sources = memberValues(values, type, place.shown);
        for (let at = 0; at < values.length; at++)
          heap.bytes[definitions + at] = heap.bytes[parents + at] + +!isNull(values[at]);
      }
      for (const [at, shred] of members.entries()) shred({ source: sources[at], definitions, repetitions });
    };
  }

  private list(type: LogicalType & { kind: "list" }, place: LeafPlace): Shred {
    const inner = deeper(place, ["list", "element"], "[]", 1, 1);
    const shred = this.field(type.item, inner);
    const itemsOf = (value: unknown): unknown[] => {
      if (Array.isArray(value)) return value;
      throw wrongType(type, value, place.shown);
    };
    const depth = inner.maxLevels.repetition;
    return (entries) => shred(this.splitArrays(entries, depth) ?? this.spread(entries, depth, itemsOf));
  }

  private map(type: LogicalType & { kind: "map" }, place: LeafPlace): Shred {
    // A key is required, so its level is that of the entry which holds it.
    const shredKeys = this.field(type.key, deeper(place, ["key_value", "key"], ".key", 0, 1));
    const shredValues = this.field(type.value, deeper(place, ["key_value", "value"], ".value", 1, 1));
    const pairsOf = (value: unknown): unknown[] => {
      if (isPlainObject(value)) return Object.entries(value).filter(([, member]) => member !== undefined);
      throw wrongType(type, value, place.shown);
    };
    return (entries) => {
      const inner = this.spread(entries, place.maxLevels.repetition + 1, pairsOf);
      const pairs = inner.source as readonly ([string, unknown] | undefined)[];
      shredValues({ ...inner, source: pairs.map((pair) => pair?.[1]) });
      for (const [at, pair] of pairs.entries()) if (pair) heap.bytes[inner.definitions + at]--;
      shredKeys({ ...inner, source: pairs.map((pair) => pair && keyValue(type.key, pair[0])) });
    };
  }

  /** The members of JSON objects as cells; nothing if the objects must be built. */
  private splitObjects(column: Column, names: readonly string[]): Column[] | undefined {
    if (column.has(PRIMITIVE | ARRAY)) return undefined;
    const { arena } = this;
    const { length } = column;
    const keys = Column.of(names, arena);
    const { address } = Column.missing(length * names.length, arena);
    if (!kernels().splitObjects(column.address, length, keys.address, names.length, address)) return undefined;
    return names.map((_, at) => this.jsonCells(address + at * length * CELL_BYTES, length, column));
  }

  /** The items of JSON arrays as cells; nothing if the arrays must be built. */
  private splitArrays({ source, ...outer }: Entries, depth: number): Entries | undefined {
    if (!(source instanceof Column) || source.has(PRIMITIVE | OBJECT)) return undefined;
    const { address, length } = source;
    const most = kernels().mostEntries(address, length);
    const [cells, definitions, repetitions] = [CELL_BYTES, 1, 1].map((size) => this.arena.allocate(most * size));
    const count = kernels().splitArrays(
      address,
      length,
      outer.definitions,
      outer.repetitions,
      depth,
      cells,
      definitions,
      repetitions,
    );
    return { source: this.jsonCells(cells, count, source), definitions, repetitions };
  }

  private jsonCells(address: number, length: number, { syntax }: Column): Column {
    return new Column(address, length, this.arena, { escapes: JSON_ESCAPES, exactNumbers: syntax.exactNumbers });
  }

  /** The items of some collections. `depth` is the repetition level of each item after the first. */
  private spread({ source, ...outer }: Entries, depth: number, itemsOf: (value: unknown) => unknown[]): Entries {
    const lists = valuesOf(source).map((value) => (isNull(value) ? undefined : itemsOf(value)));
    const count = lists.reduce((sum, items) => sum + (items?.length || 1), 0);
    const [definitions, repetitions] = [this.arena.allocate(count), this.arena.allocate(count)];
    const { bytes } = heap;
    const items = new Array<unknown>(count).fill(undefined);
    for (let index = 0, at = 0; index < lists.length; index++) {
      const list = lists[index];
      const level = bytes[outer.definitions + index] + (!list ? 0 : list.length === 0 ? 1 : 2);
      for (let item = 0; item < (list?.length || 1); item++, at++) {
        items[at] = list?.[item];
        bytes[definitions + at] = level;
        bytes[repetitions + at] = item === 0 ? bytes[outer.repetitions + index] : depth;
      }
    }
    return { source: items, definitions, repetitions };
  }
}

/** For each field of a struct, its value in each of some objects. It throws at a value that is no such object. */
export function memberValues(objects: readonly unknown[], type: StructType, path: string): unknown[][] {
  const positions = new Map(type.fields.map(({ name }, at) => [name, at]));
  const members = type.fields.map(() => new Array<unknown>(objects.length).fill(undefined));
  for (let index = 0; index < objects.length; index++) {
    const object = objects[index];
    if (isNull(object)) continue;
    if (!isPlainObject(object)) throw wrongType(type, object, path);
    for (const name of Object.keys(object)) {
      const [at, value] = [positions.get(name), (object as Fields)[name]];
      if (at !== undefined) members[at][index] = value;
      else if (value !== undefined) throw noSuchColumn(path, name);
    }
  }
  return members;
}

function deeper(
  { names, shown, maxLevels }: LeafPlace,
  more: string[],
  suffix: string,
  definitions: number,
  repetitions: number,
): LeafPlace {
  return {
    names: [...names, ...more],
    shown: shown + suffix,
    maxLevels: { definition: maxLevels.definition + definitions, repetition: maxLevels.repetition + repetitions },
  };
}

function valuesOf(source: Entries["source"]): readonly unknown[] {
  return source instanceof Column ? Array.from({ length: source.length }, (_, index) => source.value(index)) : source;
}

function isNull(value: unknown): boolean {
  return value === null || value === undefined;
}
