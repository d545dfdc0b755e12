import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { CELL_BYTES, NULL } from "../../kernels/layout.js";
import { Column, type DictionaryCodes, type NumberVector, VALUE_TYPES } from "./column.js";
import { areAllRows } from "./rows.js";

export const NULL_CODE = -1;

/** For each dictionary, the values of those entries that have been asked for. */
const knownValues = new WeakMap<Column, unknown[]>();

/**
 * A column of codes into a dictionary of primitive values. Its cells, and its vector if the entries have one, are filled
 * in only on demand. As in `VectorColumn`, the room for them is taken at once.
 */
export class DictionaryColumn extends Column {
  private readonly nullText: number;
  /** Room for a double and a byte of validity for each code. */
  private readonly vectorRoom: number;
  private numbers: NumberVector | undefined;
  private hasCells = false;

  /** The codes must lie in kernel memory, as those of `arena.int32s` do. */
  constructor(
    private readonly coded: DictionaryCodes,
    arena: Arena,
  ) {
    const { codes, entries } = coded;
    super(arena.allocate(codes.length * CELL_BYTES), codes.length, arena, entries.syntax, valueReader(coded));
    [this.nullText] = arena.text("null");
    this.vectorRoom = entries.vector ? arena.allocate(codes.length * 9) : 0;
  }

  override get dictionary(): DictionaryCodes {
    return this.coded;
  }

  override get vector(): NumberVector | undefined {
    const entries = this.coded.entries.vector;
    if (entries) this.numbers ??= this.lookUp(entries);
    return this.numbers;
  }

  override get address(): number {
    if (!this.hasCells) this.writeCells(super.address);
    return super.address;
  }

  override keepingQuotes(): Column {
    return this;
  }

  override take(indexes: Int32Array, arena: Arena): Column {
    if (areAllRows(indexes, this.length)) return new DictionaryColumn(this.coded, arena);
    const { codes, entries } = this.coded;
    const taken = arena.int32s(indexes.length);
    kernels().takeWords(codes.byteOffset, arena.words(indexes), indexes.length, taken.byteOffset);
    return new DictionaryColumn({ codes: taken, entries }, arena);
  }

  protected override findTypes(): number {
    const { codes, entries } = this.coded;
    const kinds = entries.types & VALUE_TYPES;
    // If the entries are of several types, only the cells say which of them occur.
    if (kinds & (kinds - 1)) return super.findTypes();
    const nulls = kernels().countNullCodes(codes.byteOffset, codes.length);
    return (nulls > 0 ? NULL : 0) | (nulls < codes.length ? entries.types : 0);
  }

  private lookUp({ values: entries, areIntegers }: NumberVector): NumberVector {
    const { codes } = this.coded;
    const values = new Float64Array(heap.bytes.buffer, this.vectorRoom, codes.length);
    kernels().lookUpDoubles(codes.byteOffset, codes.length, entries.byteOffset, this.vectorRoom);
    if (!this.has(NULL)) return { values, areIntegers };
    const validity = new Uint8Array(heap.bytes.buffer, this.vectorRoom + values.byteLength, codes.length);
    kernels().markValid(codes.byteOffset, codes.length, validity.byteOffset);
    return { values, validity, areIntegers };
  }

  private writeCells(cells: number): void {
    this.hasCells = true;
    const { codes, entries } = this.coded;
    kernels().takeCellsOrNull(entries.address, codes.byteOffset, codes.length, this.nullText, cells);
  }
}

/** An entry becomes a JavaScript value once, however many records have it. */
function valueReader({ codes, entries }: DictionaryCodes): (index: number) => unknown {
  const numbers = entries.vector?.values;
  if (numbers) return (index) => (codes[index] === NULL_CODE ? null : numbers[codes[index]]);
  const known = knownValues.get(entries) ?? new Array<unknown>(entries.length);
  knownValues.set(entries, known);
  return (index) => {
    const code = codes[index];
    if (code === NULL_CODE) return null;
    known[code] ??= entries.value(code);
    return known[code];
  };
}
