import type { Arena } from "../../kernels/arena.js";
import { DEL } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BOOLEAN,
  CELL,
  CELL_NON_ASCII,
  END,
  MISSING,
  NULL,
  NUMBER,
  OTHER,
  START,
  STRING,
  TYPE,
} from "../../kernels/layout.js";
import { KIB } from "../options/sizes.js";
import { isObject } from "../values/fields.js";
import { ExactNumber } from "../values/parse-json.js";
import { isOrdinary, stringify } from "../values/stringify.js";

const CHUNK = 16 * KIB;
/** Below this length, a loop copies ASCII faster than a call into Node does. */
const SHORT_TEXT = 24;
const FEW_VALUES = 8;
/** Room for the text of any double. */
export const NUMBER_BYTES = 32;

/** Fills in the cells of a column from JavaScript values. */
export class CellWriter {
  private next = 0;
  private end = 0;

  constructor(
    private readonly cells: number,
    private readonly arena: Arena,
  ) {}

  /** Sets the cells from the first on. A kernel spells most numbers, several times as fast as V8 does. */
  setValues(values: readonly unknown[]): void {
    const { length } = values;
    const areNumbers = length >= FEW_VALUES && typeof (values[0] ?? values[length - 1]) === "number";
    if (areNumbers) {
      const [address, out] = [this.arena.allocate(length * 8), this.arena.allocate(length * NUMBER_BYTES)];
      const doubles = heap.doubles.subarray(address >> 3);
      for (let index = 0; index < length; index++) {
        const value = values[index];
        doubles[index] = typeof value === "number" ? value : Number.NaN;
      }
      kernels().formatNumbers(address, length, this.cells, out);
    }
    for (let index = 0, type = (this.cells >> 2) + TYPE; index < length; index++, type += CELL) {
      if (!areNumbers || heap.words[type] === OTHER) this.setValue(index, values[index]);
    }
  }

  setValue(index: number, value: unknown): void {
    if (typeof value === "string" && value.isWellFormed()) this.setText(index, value, STRING);
    else if (value === undefined) this.setText(index, "", MISSING);
    else if (value === null) this.setText(index, "null", NULL);
    else if (typeof value === "boolean") this.setText(index, String(value), BOOLEAN);
    else if (Number.isFinite(value) || typeof value === "bigint" || value instanceof ExactNumber) {
      this.setText(index, stringify(value), NUMBER);
    } else this.setText(index, "", OTHER);
  }

  setText(index: number, text: string, type: number): void {
    const room = text.length < CHUNK ? text.length * 3 : Buffer.byteLength(text);
    if (room >= this.end - this.next) {
      this.next = this.arena.allocate(Math.max(room, CHUNK));
      this.end = this.next + Math.max(room, CHUNK);
    }
    const { bytes, words } = heap;
    const start = this.next;
    let length = 0;
    if (text.length < SHORT_TEXT) {
      for (; length < text.length && text.charCodeAt(length) <= DEL; length++)
        bytes[start + length] = text.charCodeAt(length);
    }
    if (length < text.length) length = bytes.utf8Write(text, start, room);
    this.next += length;
    const cell = (this.cells >> 2) + index * CELL;
    words[cell + START] = start;
    words[cell + END] = start + length;
    words[cell + TYPE] = length === text.length ? type : type | CELL_NON_ASCII;
  }
}

/** Whether a value is a primitive that every writer can write from its cell. */
export function canBeCell(value: unknown): boolean {
  return typeof value === "bigint" || (!isObject(value) && isOrdinary(value, 0));
}
