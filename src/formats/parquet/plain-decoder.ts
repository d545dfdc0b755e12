import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import { AsciiDecoder } from "../../core/columns/ascii-decoder.js";
import { Column } from "../../core/columns/column.js";
import { VectorColumn } from "../../core/columns/vector-column.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import {
  CELL_BYTES,
  NUMBER,
  SPELLED_BYTES,
  STORED_FLOAT,
  STORED_INT32,
  STORED_INT64,
  STORED_UINT32,
  STORED_UINT64,
  STRING,
} from "../../kernels/layout.js";
import { LENGTH_BYTES } from "./data-page.js";
import type { Leaf } from "./fields.js";
import { leafType } from "./footer-schema.js";
import { load } from "./libraries.js";
import { annotationOf, converterOf, DOUBLE_DIGITS } from "./logical-types.js";
import { viewOf } from "./pages.js";

const WIDTHS: Readonly<Record<string, number>> = { INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8 };
const FRACTION_DIGITS = { ms: 3, us: 6, ns: 9 };
/** A 64-bit integer has no more digits than this. */
const MOST_DIGITS = 20;

/** Reads values in the PLAIN encoding, which lie in kernel memory. Each may be read only once. */
export interface PlainDecoder {
  /** The first values as a column, which may point into the bytes, and how many of the bytes they take. */
  decode(bytes: Buffer, count: number, arena: Arena): { column: Column; size: number };
  sizeOf(bytes: Buffer, count: number, arena: Arena): number;
}

/** Makes a column of values of a fixed width at an address. It gives nothing if JavaScript must convert them. */
type Kernel = (at: number, count: number, arena: Arena) => Column | undefined;

export function plainDecoderOf({ element, name }: Leaf): PlainDecoder {
  const convert = converterOf(element, name);
  const converted = (bytes: Buffer, count: number, arena: Arena): { column: Column; size: number } => {
    const reader = { view: viewOf(bytes), offset: 0 };
    const stored = load("hyparquet/src/plain.js").readPlain(
      reader,
      element.type ?? "BOOLEAN",
      count,
      element.type_length,
    );
    if (reader.offset > bytes.length) throw new Error("a page lacks some values");
    const values = Array.from(stored as ArrayLike<unknown>, (value) => (convert ? convert(value as never) : value));
    return { column: columnOf(values, arena), size: reader.offset };
  };
  if (element.type === "BYTE_ARRAY") {
    return {
      decode: leafType(element).kind === "text" ? strings : converted,
      sizeOf: (bytes, count, arena) => stringCells(bytes, count, arena).size,
    };
  }
  const width = WIDTHS[element.type ?? ""] ?? (element.type === "BOOLEAN" ? 1 / 8 : element.type_length);
  const sizeOf = (bytes: Buffer, count: number): number => {
    if (!(count >= 0 && width > 0 && count * width <= bytes.length)) throw new Error("a page lacks some values");
    return count * width;
  };
  const kernel = kernelFor(element, leafType(element));
  return {
    sizeOf,
    decode(bytes, count, arena): { column: Column; size: number } {
      const size = sizeOf(bytes, count);
      return { column: kernel?.(bytes.byteOffset, count, arena) ?? converted(bytes, count, arena).column, size };
    },
  };
}

function kernelFor(element: SchemaElement, logical: LogicalType): Kernel | undefined {
  const { type } = element;
  if (type === "DOUBLE" && !annotationOf(element)) return doubles;
  if (type === "FLOAT" && !annotationOf(element))
    return (at, count, arena) => numbers(STORED_FLOAT, 0, at, count, arena);
  if (type !== "INT32" && type !== "INT64") return undefined;
  const signed = type === "INT32" ? STORED_INT32 : STORED_INT64;
  if (logical.kind === "integer")
    return integers(logical.isSigned ? signed : type === "INT32" ? STORED_UINT32 : STORED_UINT64);
  if (logical.kind === "decimal") {
    const { precision, scale } = logical;
    if (scale === 0) return integers(signed);
    if (precision <= DOUBLE_DIGITS) return (at, count, arena) => numbers(signed, scale, at, count, arena);
    if (scale > MOST_DIGITS) return undefined;
    return spelled((at, count, cells, out) => kernels().spellDecimals(signed, at, count, scale, STRING, cells, out));
  }
  if (logical.kind === "date" && type === "INT32") return spelled(kernels().spellDates);
  if (logical.kind !== "timestamp" || type !== "INT64") return undefined;
  const digits = FRACTION_DIGITS[logical.unit];
  return spelled((at, count, cells, out) => kernels().spellTimestamps(at, count, digits, +logical.isUtc, cells, out));
}

function doubles(at: number, count: number, arena: Arena): Column {
  // They are copied because a page need not align them.
  const values = arena.float64s(count);
  kernels().move(values.byteOffset, at, values.byteLength);
  return new VectorColumn({ values, areIntegers: false }, arena);
}

function numbers(stored: number, scale: number, at: number, count: number, arena: Arena): Column | undefined {
  const values = arena.float64s(count);
  if (!kernels().plainNumbers(stored, at, count, 10 ** scale, values.byteOffset)) return undefined;
  return new VectorColumn({ values, areIntegers: stored !== STORED_FLOAT && scale === 0 }, arena);
}

/** If some integer is beyond 2^53 they are all spelled, and only a record that is built gets a bigint. */
function integers(stored: number): Kernel {
  const exact = spelled((at, count, cells, out) => kernels().spellDecimals(stored, at, count, 0, NUMBER, cells, out));
  return (at, count, arena) => numbers(stored, 0, at, count, arena) ?? exact(at, count, arena);
}

/** For a kernel that writes ASCII and returns its end. */
function spelled(write: (at: number, count: number, cells: number, out: number) => number): Kernel {
  return (at, count, arena) => {
    const [cells, start] = [arena.allocate(count * CELL_BYTES), arena.allocate(count * SPELLED_BYTES)];
    const end = write(at, count, cells, start);
    return new Column(cells, count, arena, { isNormal: true, decoder: new AsciiDecoder({ start, end }) });
  };
}

function stringCells(bytes: Buffer, count: number, arena: Arena): { cells: number; size: number } {
  if (!(count >= 0 && count * LENGTH_BYTES <= bytes.length)) throw new Error("a page lacks some values");
  const cells = arena.allocate(count * CELL_BYTES);
  const end = kernels().plainStrings(bytes.byteOffset, bytes.byteOffset + bytes.length, count, cells);
  if (end === 0) throw new Error("a string runs past its page's end");
  return { cells, size: end - bytes.byteOffset };
}

/** Strings stay where they are in the page. */
function strings(bytes: Buffer, count: number, arena: Arena): { column: Column; size: number } {
  const { cells, size } = stringCells(bytes, count, arena);
  if (kernels().markNonAscii(cells, count) && !isUtf8(bytes.subarray(0, size)))
    throw new Error("a string is not UTF-8");
  const decoder = new AsciiDecoder({ start: bytes.byteOffset, end: bytes.byteOffset + size });
  return { column: new Column(cells, count, arena, { isNormal: true, decoder }), size };
}

function columnOf(values: readonly unknown[], arena: Arena): Column {
  if (!values.every((value) => typeof value === "number")) return Column.of(values, arena);
  const vector = arena.float64s(values.length);
  vector.set(values);
  return new VectorColumn({ values: vector, areIntegers: values.every(isPlainInteger) }, arena);
}

const isPlainInteger = (value: number): boolean => Number.isSafeInteger(value) && !Object.is(value, -0);
