import type { SchemaElement } from "hyparquet";
import type { Column, NumberVector } from "../../../core/columns/column.js";
import type { LogicalType } from "../../../core/schema/logical-type.js";
import type { StageContext } from "../../../core/stage/definition.js";
import { heap, kernels } from "../../../kernels/instance.js";
import { RESULT_OUT } from "../../../kernels/layout.js";
import { copyBytes } from "../../../kernels/scratch.js";
import type { MaxLevels } from "../levels.js";
import { GrowingBytes } from "./growing-bytes.js";
import { wrongType } from "./misfits.js";
import { storedAs } from "./schema-elements.js";
import { cellKernel, type StoreKernel, vectorKernel } from "./store-kernels.js";
import { type Stored, storedValue } from "./stored-values.js";

/** The bytes of a value. A boolean has a whole one until its page is written. */
const WIDTHS = { BOOLEAN: 1, INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12, BYTE_ARRAY: 0 };
/** The size of the length that precedes each BYTE_ARRAY. */
export const PREFIX_BYTES = 4;
const HALF = 2 ** 32;

/** Where a leaf is in its file's schema. */
export interface LeafPlace {
  /** Its path in Parquet's schema, and as messages spell it. */
  readonly names: string[];
  readonly shown: string;
  readonly maxLevels: MaxLevels;
}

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
    else if (source.vector) this.addVector(source, source.vector, parents, levels);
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

  private addVector(column: Column, vector: NumberVector, parents: number, levels: number): void {
    this.count += kernels().defineNumbers(vector.validity?.byteOffset ?? 0, column.length, parents, levels);
    this.store(column, vectorKernel(this.type, this.width, vector), column.length * this.width, parents, levels);
  }

  private addCells(given: Column, parents: number, levels: number): void {
    const column = this.type.kind === "text" ? given.unescaped() : given;
    const { length, address } = column;
    this.count += kernels().defineCells(address, length, parents, levels);
    const room = this.width ? length * this.width : column.totalLength() + length * PREFIX_BYTES;
    this.store(given, cellKernel(this.type, this.width, column), room, parents, levels);
  }

  /** The kernel stores the usual values. Each of the others becomes a JavaScript value. */
  private store(column: Column, kernel: StoreKernel | undefined, room: number, parents: number, levels: number): void {
    const { values } = this;
    for (let index = 0; index < column.length; index++) {
      if (kernel) {
        index += kernel(index, column.length - index, values.room(room));
        values.length = heap.words[RESULT_OUT] - values.start;
      }
      if (index < column.length && heap.bytes[levels + index] > heap.bytes[parents + index])
        this.addValue(column.value(index));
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
