import { kernels } from "../../kernels/instance.js";
import type { Column } from "./column.js";

const ASCII_CODES = 128;

/** How many ASCII characters of a column have this code or a higher one. */
export function countAtLeast({ address, length }: Column, code: number): number {
  return kernels().countAtLeast(address, length, code);
}

/** A test for whether any cell of a column has a character of a class, which must treat all beyond ASCII alike. */
export function characterTest(characterClass: RegExp): (column: Column) => boolean {
  const set = new Uint8Array(16);
  for (let code = 0; code < ASCII_CODES; code++) {
    if (characterClass.test(String.fromCharCode(code))) set[code & 15] |= 1 << (code >> 4);
  }
  const words = new Int32Array(set.buffer);
  const beyondAscii = characterClass.test(String.fromCharCode(ASCII_CODES));
  return ({ address, length, arena }) => kernels().hasByteOf(address, length, arena.words(words), +beyondAscii) !== 0;
}
