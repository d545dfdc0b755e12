import fc from "fast-check";
import { heap } from "../../src/kernels/instance.ts";
import { PADDING } from "../../src/kernels/layout.ts";
import { Scratch } from "../../src/kernels/scratch.ts";

const input = new Scratch();
const output = new Scratch();
const table = new Scratch();

/** Latin-1 text made of these parts, long enough to span several vectors. */
export function textOf(parts, maxLength = 200) {
  return fc.array(fc.constantFrom(...parts), { maxLength, size: "max" }).map((chosen) => chosen.join(""));
}

/** Puts Latin-1 text at an odd address, between bytes that would change a kernel's answer if it counted them. */
export function placed(text, around) {
  const size = text.length + 2 * PADDING;
  const base = input.reserve(size);
  const start = base + 64 + (text.length % 17);
  heap.bytes.fill(around, base, base + size, "latin1");
  heap.bytes.write(text, start, "latin1");
  return [start, start + text.length];
}

export const outputRoom = (size) => output.reserve(size);

export const tableRoom = (words) => table.reserve(words * 4);

export const textAt = (start, end) => heap.bytes.latin1Slice(start, end);

export function rowsAt(address, count, stride) {
  const first = address >> 2;
  return Array.from({ length: count }, (_, row) => heap.words.slice(first + row * stride, first + (row + 1) * stride));
}
