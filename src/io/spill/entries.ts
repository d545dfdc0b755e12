import { heap } from "../../kernels/instance.js";
import {
  ENTRY_BODY_LENGTH,
  ENTRY_BYTES,
  ENTRY_HEAD,
  ENTRY_KEY_LENGTH,
  ENTRY_LAYOUT,
  ENTRY_LINE,
  ENTRY_RECORD,
  ENTRY_SIZE,
  SAME_AS_KEY,
} from "../../kernels/layout.js";

// Access to the entries of the external sort. `kernels/layout.ts` describes them.

/** Entries that lie one after another in kernel memory. */
export interface EntryChunk {
  readonly start: number;
  readonly end: number;
}

/** The distance from an entry to the next. */
export function entrySize(entry: number): number {
  return (entryWord(entry, ENTRY_SIZE) + 3) & ~3;
}

export function entryWord(entry: number, index: number): number {
  return heap.words[(entry >> 2) + index];
}

export function entryLayout(entry: number): number {
  return entryWord(entry, ENTRY_LAYOUT);
}

export function keyStart(entry: number): number {
  return entry + ENTRY_HEAD;
}

export function keyEnd(entry: number): number {
  return entry + ENTRY_HEAD + entryWord(entry, ENTRY_KEY_LENGTH);
}

export function bodyEnd(entry: number): number {
  return keyEnd(entry) + Math.max(0, entryWord(entry, ENTRY_BODY_LENGTH));
}

export function keyBytes(entry: number): Buffer {
  return heap.bytes.subarray(keyStart(entry), keyEnd(entry));
}

export function bodyBytes(entry: number): Buffer {
  const isKey = entryWord(entry, ENTRY_BODY_LENGTH) === SAME_AS_KEY;
  return heap.bytes.subarray(isKey ? keyStart(entry) : keyEnd(entry), bodyEnd(entry));
}

/** The text that the record was made from; empty if that was not kept. */
export function originalBytes(entry: number): Buffer {
  return heap.bytes.subarray(bodyEnd(entry), entry + entryWord(entry, ENTRY_SIZE));
}

/** An entry's line and record number, each 0 if it has none. */
export function entryPosition(entry: number): { line: number; record: number } {
  const high = entryWord(entry, ENTRY_BYTES);
  const number = (low: number, shift: number): number =>
    (entryWord(entry, low) >>> 0) + ((high >> shift) & 0xff) * 2 ** 32;
  return { line: number(ENTRY_LINE, 8), record: number(ENTRY_RECORD, 16) };
}

/** An entry's key, with a character for each byte. */
export function keyText(entry: number): string {
  return heap.bytes.latin1Slice(keyStart(entry), keyEnd(entry));
}

let view: DataView | undefined;

/** Reads the doubles at the start of an entry's body, which need not be aligned. */
export function readBodyDoubles(entry: number, into: Float64Array): void {
  if (view?.byteLength !== heap.bytes.length) view = new DataView(heap.bytes.buffer);
  for (let index = 0, at = keyEnd(entry); index < into.length; index++, at += 8)
    into[index] = view.getFloat64(at, true);
}
