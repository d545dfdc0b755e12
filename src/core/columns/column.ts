import type { Arena } from "../../kernels/arena.js";
import { CASE_BIT, DEL, LOWER_T, SPACE } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BOOLEAN,
  CELL,
  CELL_BYTES,
  CELL_ESCAPED,
  CELL_NON_ASCII,
  END,
  MISSING,
  NULL,
  NUMBER,
  OBJECT,
  OTHER,
  START,
  STRING,
  TYPE,
} from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";
import type { FieldPath } from "../values/fields.js";
import { FieldAbsent } from "../values/fields.js";
import { numberIn } from "../values/number-text.js";
import { parseExactly, parseExactNumber, parseNumber } from "../values/parse-json.js";
import type { AsciiDecoder } from "./ascii-decoder.js";
import { CellWriter } from "./cell-writer.js";
import { shortNumber } from "./short-number.js";

/** How a format writes the values in its cells. */
export interface CellSyntax {
  /** JSON_ESCAPES, TSV_ESCAPES, or the quote character of CSV. */
  readonly escapes?: number;
  /** Whether these are cells of a table, whose spelling writers keep: `1.50`, `TRUE`, `NA`. */
  readonly isTable?: boolean;
  /** Whether a CSV writer of the same dialect is to quote the cells as they were, and not only where it must. */
  readonly keepsQuotes?: boolean;
  /** Whether numbers, arrays and objects are spelled as they would be if they were serialised again. */
  readonly isNormal?: boolean;
  readonly decimalComma?: boolean;
  /** Whether a number that a double would round keeps its digits. */
  readonly exactNumbers?: boolean;
  /** Shared by the columns of a block, so that its bytes are decoded once. */
  readonly decoder?: AsciiDecoder;
}

/** Numbers, each of which is just what JavaScript sees in the record, be it NaN or -0. Never write to the arrays. */
export interface NumberVector {
  readonly values: Float64Array;
  /** 1 for each value that is there, and 0 for each null, whose number means nothing. Absent if there are no nulls. */
  readonly validity?: Uint8Array;
  /** Whether each is known to be a safe integer other than -0. */
  readonly areIntegers: boolean;
}

export interface DictionaryCodes {
  /** For each record the index of its entry, or -1 for null. */
  readonly codes: Int32Array;
  /**
   * The values, none of which is null. Some may be unused, and two may be equal. Consecutive batches share this very
   * object, so work on it may be kept under it in a `WeakMap`. Its memory is valid for as long as batches come with it.
   */
  readonly entries: Column;
}

/** Why some records are bad, by their index in the batch. Give it to `Batch.splitAt`. */
export type Faults = ReadonlyMap<number, unknown>;

export const NO_FAULTS: Faults = new Map();

/**
 * One field of each record of a batch, as an array of cells in kernel memory (see `kernels/layout.ts`). Every format
 * gives its fields in this form, so the code that parses, hashes, sorts or writes them is written once for all formats.
 */
export class Column {
  /** The cells that could not be converted when this column was made from another. */
  faults: Faults = NO_FAULTS;
  private typeUnion: number | undefined;
  private unescapedColumn: Column | undefined;

  constructor(
    private readonly firstCell: number,
    readonly length: number,
    readonly arena: Arena,
    readonly syntax: CellSyntax = {},
    /** Gives the value of each cell, if the cells' own bytes do not. */
    private readonly valueAt?: (index: number) => unknown,
  ) {}

  /** A column whose cells the caller is about to write. */
  static allocate(length: number, arena: Arena, syntax?: CellSyntax): Column {
    return new Column(arena.allocate(length * CELL_BYTES), length, arena, syntax);
  }

  /** A column for a field that no record has. */
  static missing(length: number, arena: Arena): Column {
    return Column.filled(length, arena, "", MISSING);
  }

  static nulls(length: number, arena: Arena): Column {
    return Column.filled(length, arena, "null", NULL);
  }

  private static filled(length: number, arena: Arena, text: string, type: number): Column {
    const [start, end] = arena.text(text);
    const column = Column.allocate(length, arena);
    kernels().fillCells(column.address, length, start, end, type);
    return column;
  }

  /** A column of bytes that lie in kernel memory already. */
  static ofRanges(
    length: number,
    arena: Arena,
    startOf: (index: number) => number,
    endOf: (index: number) => number,
  ): Column {
    const column = Column.allocate(length, arena);
    const { words } = heap;
    for (let index = 0, cell = column.address >> 2; index < length; index++, cell += CELL) {
      words[cell + START] = startOf(index);
      words[cell + END] = endOf(index);
      words[cell + TYPE] = STRING | CELL_NON_ASCII;
    }
    return column;
  }

  /** A column of equal slices of some bytes, which are copied. */
  static ofSlices(bytes: Uint8Array, length: number, arena: Arena): Column {
    const start = arena.allocate(bytes.length);
    copyBytes(bytes, heap.bytes, start);
    const size = bytes.length / length;
    return Column.ofRanges(
      length,
      arena,
      (index) => start + index * size,
      (index) => start + (index + 1) * size,
    );
  }

  /** A column of JavaScript values, with `undefined` for a missing field. */
  static of(values: readonly unknown[], arena: Arena): Column {
    const column = new Column(
      arena.allocate(values.length * CELL_BYTES),
      values.length,
      arena,
      { isNormal: true },
      (at) => values[at],
    );
    new CellWriter(column.address, arena).setValues(values);
    return column;
  }

  /** Where its cells are. A column that has another view writes them now. That never grows kernel memory. */
  get address(): number {
    return this.firstCell;
  }

  /** Its values as numbers, if it was made from those. */
  get vector(): NumberVector | undefined {
    return undefined;
  }

  /** Its values as codes into a dictionary, if it was made from those. A dictionary of numbers has a `vector` too. */
  get dictionary(): DictionaryCodes | undefined {
    return undefined;
  }

  /** Whether any cell has one of these types or flags. */
  has(types: number): boolean {
    return (this.types & types) !== 0;
  }

  /** The union of the types and flags of its cells. */
  get types(): number {
    this.typeUnion ??= this.findTypes();
    return this.typeUnion;
  }

  /** Whether every cell is a string. */
  get isText(): boolean {
    return !this.has(MISSING | NULL | BOOLEAN | NUMBER | ARRAY | OBJECT | OTHER);
  }

  /** Whether every cell is a JSON object. */
  get isObject(): boolean {
    return !this.has(MISSING | NULL | BOOLEAN | NUMBER | STRING | ARRAY | OTHER);
  }

  /** Whether any record has the field. */
  get isPresent(): boolean {
    return this.has(NULL | BOOLEAN | NUMBER | STRING | ARRAY | OBJECT | OTHER);
  }

  /** Whether any record lacks the field. */
  get hasMissing(): boolean {
    return this.has(MISSING);
  }

  /** Whether any value is something other than a string, a finite number, a boolean or null. */
  get hasComposite(): boolean {
    return this.has(ARRAY | OBJECT | OTHER);
  }

  isMissing(index: number): boolean {
    return (this.type(index) & MISSING) !== 0;
  }

  isString(index: number): boolean {
    return (this.type(index) & STRING) !== 0;
  }

  /** Whether a value has no text in its cell, as a date, NaN or an object that was not read as JSON has not. */
  isOpaque(index: number): boolean {
    return (this.type(index) & OTHER) !== 0;
  }

  isComposite(index: number): boolean {
    return (this.type(index) & (ARRAY | OBJECT | OTHER)) !== 0;
  }

  /** Whether a value is missing, null or the empty string. */
  isEmpty(index: number): boolean {
    return (this.type(index) & (MISSING | NULL)) !== 0 || (this.isString(index) && this.byteLength(index) === 0);
  }

  /** Whether a string has nothing but white space, as Unicode defines it. */
  isBlank(index: number): boolean {
    const first = heap.bytes[this.start(index)];
    return this.byteLength(index) === 0 || (!(first > SPACE && first < DEL) && !NOT_SPACE.test(this.text(index)));
  }

  /** The index of the first cell of each type that occurs, other than missing and null. */
  firstOfEachType(): number[] {
    return [BOOLEAN, NUMBER, STRING, ARRAY, OBJECT, OTHER]
      .filter((type) => this.has(type))
      .map((type) => {
        let index = 0;
        while (!(this.type(index) & type)) index++;
        return index;
      });
  }

  type(index: number): number {
    return heap.words[(this.address >> 2) + index * CELL + TYPE];
  }

  start(index: number): number {
    return heap.words[(this.address >> 2) + index * CELL + START];
  }

  end(index: number): number {
    return heap.words[(this.address >> 2) + index * CELL + END];
  }

  byteLength(index: number): number {
    return this.end(index) - this.start(index);
  }

  totalLength(): number {
    return kernels().totalLength(this.address, this.length);
  }

  /** True only if the cell is known to be ASCII. */
  isAscii(index: number): boolean {
    return (this.type(index) & CELL_NON_ASCII) === 0;
  }

  codePoints(index: number): number {
    return kernels().countCodePoints(this.start(index), this.end(index));
  }

  /** A cell's bytes as a string. It is quickest for cells in order. */
  text(index: number): string {
    const { decoder } = this.syntax;
    if (decoder && this.isAscii(index)) return decoder.slice(this.start(index), this.end(index));
    return heap.bytes.utf8Slice(this.start(index), this.end(index));
  }

  /** The value that the record has in this field. */
  value(index: number): unknown {
    return this.valueAt ? this.valueAt(index) : this.parse(index);
  }

  /** As `value`, as a function that is quicker for a column of plain ASCII text. */
  reader(): (index: number) => unknown {
    const { decoder } = this.syntax;
    if (this.valueAt) return this.valueAt;
    if (!decoder || !this.isText || this.has(CELL_ESCAPED | CELL_NON_ASCII)) return (index) => this.value(index);
    const { words } = heap;
    const first = this.address >> 2;
    return (index) => decoder.slice(words[first + index * CELL + START], words[first + index * CELL + END]);
  }

  /** The same cells, with the escapes in strings resolved. */
  unescaped(): Column {
    if (!this.has(CELL_ESCAPED)) return this;
    if (this.unescapedColumn) return this.unescapedColumn;
    const copy = this.copy();
    kernels().unescapeCells(
      copy.address,
      this.length,
      this.syntax.escapes ?? 0,
      this.arena.allocate(this.totalLength()),
    );
    this.unescapedColumn = copy;
    return copy;
  }

  /** The same cells, for a stage that leaves a table's text as it is. */
  keepingQuotes(): Column {
    return new Column(this.address, this.length, this.arena, { ...this.syntax, keepsQuotes: true }, this.valueAt);
  }

  /** A copy for the caller to change. Its `value` is still that of the original, unless it is given another syntax. */
  copy(syntax?: CellSyntax): Column {
    const address = this.arena.allocate(this.length * CELL_BYTES);
    kernels().move(address, this.address, this.length * CELL_BYTES);
    const valueAt = syntax ? undefined : (index: number) => this.value(index);
    const copy = new Column(address, this.length, this.arena, syntax ?? this.syntax, valueAt);
    copy.faults = this.faults;
    return copy;
  }

  /** The cells at some indexes, in the arena of the stage that asks. */
  take(indexes: Int32Array, arena: Arena): Column {
    const address = arena.allocate(indexes.length * CELL_BYTES);
    kernels().takeCells(this.address, arena.words(indexes), indexes.length, address);
    const { valueAt } = this;
    return new Column(address, indexes.length, arena, this.syntax, valueAt && ((index) => valueAt(indexes[index])));
  }

  /** A copy in which each cell of some types holds the text that a function makes of its value. A throw is a fault. */
  rewrite(
    types: number,
    textOf: (value: unknown, index: number) => string,
    newType?: number | ((value: unknown) => number),
  ): Column {
    if (!this.has(types)) return this;
    const copy = this.copy();
    const writer = new CellWriter(copy.address, this.arena);
    const faults = new Map(this.faults);
    for (let index = 0; index < this.length; index++) {
      const type = this.type(index);
      if (!(type & types)) continue;
      try {
        const value = this.value(index);
        const written = typeof newType === "function" ? newType(value) : (newType ?? type & VALUE_TYPES);
        writer.setText(index, textOf(value, index), written);
      } catch (thrown) {
        faults.set(index, thrown);
      }
    }
    copy.faults = faults;
    return copy;
  }

  /** Replaces the cells that a kernel marked as OTHER with the values that a function gives. */
  resolve(valueOfCell: (index: number) => unknown): Column {
    if (!this.has(OTHER)) return this;
    const { address } = this.copy();
    const writer = new CellWriter(address, this.arena);
    for (let index = 0; index < this.length; index++)
      if (this.type(index) & OTHER) writer.setValue(index, valueOfCell(index));
    const valueAt = (index: number): unknown => (this.type(index) & OTHER ? valueOfCell(index) : this.parse(index));
    return new Column(address, this.length, this.arena, this.syntax, valueAt);
  }

  protected findTypes(): number {
    return kernels().typesIn(this.address, this.length);
  }

  private parse(index: number): unknown {
    const type = this.type(index);
    if (type & STRING) {
      if (!(type & CELL_ESCAPED)) return this.text(index);
      const plain = this.unescaped();
      if (plain.type(index) & OTHER) return JSON.parse(`"${this.text(index)}"`);
      return heap.bytes.utf8Slice(plain.start(index), plain.end(index));
    }
    if (type & (MISSING | NULL)) return type & NULL ? null : undefined;
    if (type & BOOLEAN) return (heap.bytes[this.start(index)] | CASE_BIT) === LOWER_T;
    const { exactNumbers, isTable, decimalComma } = this.syntax;
    const short = type & NUMBER && !decimalComma ? shortNumber(this.start(index), this.end(index)) : undefined;
    if (short !== undefined) return short;
    const text = this.text(index);
    if (type & NUMBER && isTable) return numberIn(text, decimalComma);
    if (exactNumbers) return parseExactly(text, parseExactNumber);
    if (type & NUMBER) return parseNumber(text);
    return LONG_DIGITS.test(text) ? parseExactly(text) : JSON.parse(text);
  }
}

/** The bits of a cell's type that are not flags. */
export const VALUE_TYPES = 0xff;
const NOT_SPACE = /\P{White_Space}/u;
/** 2^53 has 16 digits, so text without a run that long holds no integer that a double would change. */
const LONG_DIGITS = /\d{16}/;

/** A fault for each record that lacks a field. */
export function absentIn(column: Column, path: FieldPath): { faults: Faults } {
  const faults = new Map<number, unknown>();
  for (let index = 0; index < column.length && column.hasMissing; index++) {
    if (column.isMissing(index)) faults.set(index, new FieldAbsent(path));
  }
  return { faults };
}

/** The faults of several columns. For a record with more than one, the first column's is kept. */
export function faultsIn(columns: readonly { readonly faults: Faults }[]): Faults {
  if (columns.every(({ faults }) => faults.size === 0)) return NO_FAULTS;
  return new Map(columns.toReversed().flatMap(({ faults }) => [...faults]));
}

export type { Arena };
