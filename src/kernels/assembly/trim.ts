import { CELL_BYTES, END, START } from "../layout";
import { byteAt, copyLoosely, setWord, word } from "./vectors";

/**
 * Lowers each length to cut off the 3' end whose qualities fall furthest below a threshold in sum, as BWA and cutadapt
 * do. The search goes back from the end until that sum turns negative. The threshold is a character code.
 */
export function trimQualities(cell: i32, count: i32, threshold: i32, lengths: i32): void {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const start = word(cell, START);
    let kept = word(cell, END);
    let worst = 0;
    for (let at = kept - 1, deficit = 0; at >= start && deficit >= 0; at--) {
      deficit += threshold - byteAt(at);
      if (deficit > worst) {
        worst = deficit;
        kept = at;
      }
    }
    setWord(lengths, index, kept - start);
  }
}

/** Copies some rows of a table, and may write up to 31 bytes beyond them. */
export function takeRows(table: i32, stride: i32, rows: i32, count: i32, out: i32): void {
  const size = stride << 2;
  for (let index = 0; index < count; index++, out += size) copyLoosely(out, table + word(rows, index) * size, size);
}

/** Gives a new length to the span between the words `from` and `to` of each row. */
export function shortenSpans(row: i32, stride: i32, count: i32, from: i32, to: i32, lengths: i32): void {
  for (let index = 0; index < count; index++, row += stride << 2)
    setWord(row, to, word(row, from) + word(lengths, index));
}
