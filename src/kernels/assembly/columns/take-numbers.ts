import { setWord, word } from "../vectors";

/** Copies the words at some indexes. A negative index gives -1. */
export function takeWords(values: i32, indexes: i32, count: i32, out: i32): void {
  for (let at = 0; at < count; at++) {
    const index = word(indexes, at);
    setWord(out, at, index < 0 ? -1 : word(values, index));
  }
}

/** Writes a byte for each index: 0 if it is negative, and otherwise 1. */
export function markValid(indexes: i32, count: i32, out: i32): void {
  for (let at = 0; at < count; at++) store<u8>(out + at, word(indexes, at) >= 0);
}
