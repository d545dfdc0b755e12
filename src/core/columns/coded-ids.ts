import { kernels } from "../../kernels/instance.js";
import type { Arena, Column } from "./column.js";

/** With several columns, there is a slot for each combination of their codes, up to this many. */
const MOST_COMBINATIONS = 2 ** 18;
/** What a slot holds until its key has been looked up, and while it waits for that. An id is -1 or more. */
const UNSEEN = -2;
const WAITING = -3;

/** Remembers the id of each key that is made of dictionary codes, so that a key is looked up once for each dictionary. */
export class CodedIds {
  private dictionaries: readonly Column[] | undefined;
  /** The slots, which lie in `memory`. */
  private known: Int32Array = new Int32Array(0);

  constructor(private readonly memory: Arena) {}

  /**
   * The id of each record's key, or nothing if some column has no dictionary. `lookUp` gives the ids of the records at
   * some indexes: the first with each new key, in order.
   */
  idsOf(
    columns: readonly Column[],
    length: number,
    arena: Arena,
    lookUp: (indexes: Int32Array) => Int32Array,
  ): Int32Array | undefined {
    const coded = columns.flatMap(({ dictionary }) => dictionary ?? []);
    if (coded.length < columns.length || !this.use(coded.map(({ entries }) => entries))) return undefined;
    // A code is -1 for null, so a key's slot is one more than its code.
    let codes = coded[0]?.codes ?? arena.int32s(length).fill(-1);
    for (const { codes: next, entries } of coded.slice(1))
      codes = combined(codes, next, entries.length + 1, arena.int32s(length));
    const { known } = this;
    const ids = arena.int32s(length);
    if (translate(codes, known, ids)) return ids;
    const firsts = firstOfUnseen(codes, known, arena.int32s(length));
    const found = lookUp(firsts);
    for (let at = 0; at < firsts.length; at++) known[codes[firsts[at]] + 1] = found[at];
    translate(codes, known, ids);
    return ids;
  }

  /** Call it when the ids of keys have changed. */
  forget(): void {
    this.dictionaries = undefined;
  }

  private use(dictionaries: readonly Column[]): boolean {
    const last = this.dictionaries;
    if (last?.length === dictionaries.length && dictionaries.every((entries, at) => entries === last[at])) return true;
    const slots = dictionaries.reduce((product, { length }) => product * (length + 1), 1);
    if (dictionaries.length > 1 && slots > MOST_COMBINATIONS) return false;
    this.memory.reset();
    this.known = this.memory.int32s(slots).fill(UNSEEN);
    this.dictionaries = dictionaries;
    return true;
  }
}

/** One code, from -1 on, for each pair of codes. The second has `radix` different values. */
function combined(first: Int32Array, second: Int32Array, radix: number, out: Int32Array): Int32Array {
  for (let at = 0; at < out.length; at++) out[at] = (first[at] + 1) * radix + second[at];
  return out;
}

/** Returns whether every key was known. */
function translate(codes: Int32Array, known: Int32Array, ids: Int32Array): boolean {
  return kernels().translateCodes(codes.byteOffset, codes.length, known.byteOffset, ids.byteOffset) > UNSEEN;
}

function firstOfUnseen(codes: Int32Array, known: Int32Array, indexes: Int32Array): Int32Array {
  let count = 0;
  for (let at = 0; at < codes.length; at++) {
    if (known[codes[at] + 1] !== UNSEEN) continue;
    known[codes[at] + 1] = WAITING;
    indexes[count++] = at;
  }
  return indexes.subarray(0, count);
}
