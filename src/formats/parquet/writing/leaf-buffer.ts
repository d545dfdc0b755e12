import type { SchemaElement } from "hyparquet";
import type { Column, NumberVector } from "../../../core/columns/column.js";
import type { LogicalType } from "../../../core/schema/logical-type.js";
import type { StageContext } from "../../../core/stage/definition.js";
import { COMMA, DOT } from "../../../kernels/ascii.js";
import { heap, kernels } from "../../../kernels/instance.js";
import { CELL_BYTES, NUMBER, RESULT_OUT, STRING } from "../../../kernels/layout.js";
import { copyBytes } from "../../../kernels/scratch.js";
import type { MaxLevels } from "../levels.js";
import { GrowingBytes } from "./growing-bytes.js";
import { wrongType } from "./misfits.js";
import { storedAs } from "./schema-elements.js";
import { FRACTION_DIGITS } from "./stored-times.js";
import { type Stored, storedValue } from "./stored-values.js";

/** The bytes of a value. A boolean has a whole one until its page is written. */
const WIDTHS = { BOOLEAN: 1, INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12, BYTE_ARRAY: 0 };
/** The size of the length that precedes each BYTE_ARRAY. */
export const PREFIX_BYTES = 4;
const HALF = 2 ** 32;
/** The kernels read up to 18 digits, and doubles hold integers of 15. */
const KERNEL_LIMIT = 1e18;
const EXACT_LIMIT = 1e15;

/** Where a leaf is in its file's schema. */
export interface LeafPlace {
  /** Its path in Parquet's schema, and as messages spell it. */
  readonly names: string[];
  readonly shown: string;
  readonly maxLevels: MaxLevels;
}

/** Stores some cells, and returns how many it has done. `assembly/parquet-writing/cell-values.ts` has the details. */
type CellKernel = (cell: number, count: number, out: number) => number;

/** A column of primitive values in the row group that is being written: its levels, and its values in the PLAIN encoding. */
export class LeafBuffer {
  readonly element: Omit<SchemaElement, "name">;
  /** The bytes of each value, or 0 if they vary. */
  readonly width: number;
  readonly definitions: GrowingBytes;
  readonly repetitions: GrowingBytes;
  readonly values: GrowingBytes;
  /** How many entries are not null. */
  count = 0;
  private marked = { entries: 0, bytes: 0, count: 0 };

  constructor(
    readonly type: LogicalType,
    readonly place: LeafPlace,
    private readonly context: StageContext,
  ) {
    this.element = storedAs(type);
    this.width = this.element.type_length ?? WIDTHS[this.element.type as keyof typeof WIDTHS];
    [this.definitions, this.repetitions, this.values] = [0, 1, 2].map(() => new GrowingBytes(context.scratch()));
  }

  get size(): number {
    return this.definitions.length + this.repetitions.length + this.values.length;
  }

  /** Notes how much it holds, for `rollBack`. */
  mark(): void {
    this.marked = { entries: this.definitions.length, bytes: this.values.length, count: this.count };
  }

  rollBack(): void {
    this.definitions.length = this.marked.entries;
    this.repetitions.length = Math.min(this.repetitions.length, this.marked.entries);
    this.values.length = this.marked.bytes;
    this.count = this.marked.count;
  }

  clear(): void {
    this.definitions.length = this.repetitions.length = this.values.length = this.count = 0;
  }

  /**
   * Adds an entry for each value, and throws at one that does not fit. `parents` and `repetitions` are the addresses of a
   * byte for each: the definition level without the value itself, and the repetition level.
   */
  add(source: Column | readonly unknown[], parents: number, repetitions: number): void {
    const { length } = source;
    if (this.place.maxLevels.repetition > 0) this.repetitions.append(repetitions, length);
    const levels = this.definitions.room(length);
    this.definitions.length += length;
    if (!("arena" in source)) this.addValues(source, parents, levels);
    else if (source.vector) this.addVector(source.vector, parents, levels);
    else this.addCells(source, parents, levels);
  }

  private addValues(values: readonly unknown[], parents: number, levels: number): void {
    const { bytes } = heap;
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      const isPresent = value !== null && value !== undefined;
      bytes[levels + index] = bytes[parents + index] + +isPresent;
      if (!isPresent) continue;
      this.addValue(value);
      this.count++;
    }
  }

  private addVector({ values, validity }: NumberVector, parents: number, levels: number): void {
    const { bytes } = heap;
    let present = values;
    if (validity) {
      for (let index = 0; index < values.length; index++)
        bytes[levels + index] = bytes[parents + index] + validity[index];
      present = values.filter((_, index) => validity[index]);
    } else kernels().defineAll(parents, values.length, levels);
    this.count += present.length;
    for (let index = this.storeNumbers(present); index < present.length; index++) this.addValue(present[index]);
  }

  /** Stores numbers up to the first that needs a closer look, and returns how many those are. */
  private storeNumbers(numbers: Float64Array): number {
    const { type, width } = this;
    const out = this.values.room(numbers.length * width);
    const { buffer } = heap.bytes;
    let done = 0;
    if (type.kind === "double") {
      copyBytes(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength), heap.bytes, out);
      done = numbers.length;
    } else if (type.kind === "float") done = storeFloats(numbers, new Float32Array(buffer, out, numbers.length));
    else if ((type.kind === "integer" || type.kind === "decimal") && width <= 8) {
      const [below, above] = boundsOf(type, EXACT_LIMIT);
      const factor = type.kind === "decimal" ? 10 ** type.scale : 1;
      done = storeScaled(numbers, new Int32Array(buffer, out, (numbers.length * width) / 4), factor, below, above);
    }
    this.values.length += done * width;
    return done;
  }

  /** A kernel stores the cells that are spelled in the usual way. Each of the others becomes a JavaScript value. */
  private addCells(given: Column, parents: number, levels: number): void {
    const column = this.type.kind === "text" ? given.unescaped() : given;
    const { length, address } = column;
    this.count += kernels().defineCells(address, length, parents, levels);
    const store = this.kernelFor(column);
    const room = this.width ? length * this.width : column.totalLength() + length * PREFIX_BYTES;
    for (let index = 0; index < length; index++) {
      if (store) {
        index += store(address + index * CELL_BYTES, length - index, this.values.room(room));
        this.values.length = heap.words[RESULT_OUT] - this.values.start;
      }
      if (index < length && heap.bytes[levels + index] > heap.bytes[parents + index]) this.addValue(given.value(index));
    }
  }

  private kernelFor({ syntax }: Column): CellKernel | undefined {
    const { type, width } = this;
    const { storeTexts, storeBooleans, storeFloats, storeScaled, storeDates, storeTimestamps } = kernels();
    const point = syntax.decimalComma ? COMMA : DOT;
    switch (type.kind) {
      case "text":
        return storeTexts;
      case "boolean":
        return storeBooleans;
      case "date":
        return storeDates;
      case "float":
      case "double":
        return (...cells) => storeFloats(...cells, width, point);
      case "integer":
        return (...cells) => storeScaled(...cells, width, point, NUMBER, 0, ...boundsOf(type, KERNEL_LIMIT));
      case "decimal":
        return (...cells) =>
          storeScaled(...cells, width, point, NUMBER | STRING, type.scale, ...boundsOf(type, KERNEL_LIMIT));
      case "timestamp":
        return type.legacy === "int96"
          ? undefined
          : (...cells) => storeTimestamps(...cells, FRACTION_DIGITS[type.unit], +type.isUtc);
      default:
        return undefined;
    }
  }

  private addValue(value: unknown): void {
    const stored = storedValue(this.type, value);
    if (stored === undefined) throw wrongType(this.type, value, this.place.shown);
    if (typeof stored === "bigint" && typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      const message = `${this.place.shown} has a large number with an exponent or a point, which is written as an integer; its last digits may already be lost`;
      this.context.run.note("LOST_DIGITS", message);
    }
    if (this.width === 0) this.appendBytes(stored as string | Uint8Array);
    else this.appendFixed(stored);
  }

  private appendBytes(value: string | Uint8Array): void {
    const isText = typeof value === "string";
    const room = !isText ? value.length : value.length < 1024 ? value.length * 3 : Buffer.byteLength(value);
    const at = this.values.room(PREFIX_BYTES + room);
    const length = isText ? heap.bytes.utf8Write(value, at + PREFIX_BYTES, room) : room;
    if (!isText) copyBytes(value, heap.bytes, at + PREFIX_BYTES);
    heap.bytes.writeInt32LE(length, at);
    this.values.length += PREFIX_BYTES + length;
  }

  /** All values have one width, so each is aligned to it. */
  private appendFixed(value: Stored): void {
    const { width, element } = this;
    const at = this.values.room(width);
    const { bytes, words, doubles } = heap;
    this.values.length += width;
    if (typeof value === "object") copyBytes(value, bytes, at);
    else if (element.type === "DOUBLE") doubles[at >> 3] = Number(value);
    else if (element.type === "FLOAT") bytes.writeFloatLE(Number(value), at);
    else if (width === 1) bytes[at] = Number(value);
    else if (width === 4) words[at >> 2] = Number(value);
    else if (typeof value === "number") {
      words[at >> 2] = value;
      words[(at >> 2) + 1] = Math.floor(value / HALF);
    } else if (width === 8) bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), at);
    else {
      // A wide decimal is big-endian.
      for (let word = at + width - 8, rest = BigInt(value); word >= at; word -= 8, rest >>= 64n)
        bytes.writeBigUInt64BE(BigInt.asUintN(64, rest), word);
    }
  }
}

/** The numbers just outside the stored integers of a type, as far as they are within a limit. */
function boundsOf(
  type: Extract<LogicalType, { kind: "integer" | "decimal" }>,
  limit: number,
): [below: number, above: number] {
  const above = Math.min(limit, type.kind === "decimal" ? 10 ** type.precision : 2 ** (type.bits - +type.isSigned));
  return [type.kind === "decimal" ? -above : type.isSigned ? -above - 1 : -1, above];
}

function storeFloats(numbers: Float64Array, out: Float32Array): number {
  let index = 0;
  for (; index < numbers.length && Math.fround(numbers[index]) === numbers[index]; index++) out[index] = numbers[index];
  return index;
}

/** `out` has one word for each number, or two. */
function storeScaled(numbers: Float64Array, out: Int32Array, factor: number, below: number, above: number): number {
  const isLong = out.length > numbers.length;
  let index = 0;
  for (; index < numbers.length; index++) {
    const whole = Math.floor(numbers[index] * factor + 0.5);
    if (!(whole > below && whole < above && whole / factor === numbers[index])) break;
    if (isLong) out[index * 2 + 1] = Math.floor(whole / HALF);
    out[isLong ? index * 2 : index] = whole;
  }
  return index;
}
