import {
  BASIC_ROW,
  CELL_BYTES,
  END,
  ENTRY_BODY_LENGTH,
  ENTRY_BYTES,
  ENTRY_FILE,
  ENTRY_HEAD,
  ENTRY_KEY_LENGTH,
  ENTRY_LAYOUT,
  ENTRY_LINE,
  ENTRY_RECORD,
  ENTRY_SIZE,
  FLAGS,
  ITEM_ADDRESS,
  ITEM_BYTES,
  RESULT_OUT,
  RESULT_STOP,
  SAME_AS_KEY,
  START,
} from "../../layout";
import { copyLoosely, setResult, setWord, word } from "../vectors";

/**
 * Writes a sort entry at `base + used` for each chosen row, and an item with its offset below `item`. The body is the
 * row's `marks` words after the basic ones, counted from its start, and then its bytes. `originals` is a column, and
 * `places` has two doubles a record, its line and its number; either may be 0. Returns the bytes now used.
 */
export function appendEntries(
  table: i32,
  stride: i32,
  rows: i32,
  count: i32,
  marks: i32,
  keys: i32,
  originals: i32,
  places: i32,
  layout: i32,
  file: i32,
  base: i32,
  used: i32,
  item: i32,
): i32 {
  for (let index = 0; index < count; index++) {
    const row = table + word(rows, index) * stride * 4;
    const start = word(row, START);
    const length = word(row, END) - start;
    const key = keys + index * CELL_BYTES;
    const keyLength = word(key, END) - word(key, START);
    const isKeyTheBody = marks === 0 && word(key, START) === start && keyLength === length;
    const entry = base + used;
    copyLoosely(entry + ENTRY_HEAD, word(key, START), keyLength);
    let out = entry + ENTRY_HEAD + keyLength;
    if (!isKeyTheBody) {
      for (let mark = 0; mark < marks; mark++, out += 4) store<i32>(out, word(row, BASIC_ROW + mark) - start);
      copyLoosely(out, start, length);
      out += length;
    }
    if (originals) {
      const original = originals + index * CELL_BYTES;
      copyLoosely(out, word(original, START), word(original, END) - word(original, START));
      out += word(original, END) - word(original, START);
    }
    const line = places ? <i64>load<f64>(places + index * 16) : <i64>0;
    const record = places ? <i64>load<f64>(places + index * 16, 8) : <i64>0;
    setWord(entry, ENTRY_SIZE, out - entry);
    setWord(entry, ENTRY_KEY_LENGTH, keyLength);
    setWord(entry, ENTRY_BODY_LENGTH, isKeyTheBody ? SAME_AS_KEY : marks * 4 + length);
    setWord(entry, ENTRY_LAYOUT, layout);
    setWord(entry, ENTRY_FILE, file);
    setWord(entry, ENTRY_LINE, <i32>line);
    setWord(entry, ENTRY_RECORD, <i32>record);
    setWord(entry, ENTRY_BYTES, (word(row, FLAGS) & 0xff) | ((<i32>(line >> 32)) << 8) | ((<i32>(record >> 32)) << 16));
    item -= ITEM_BYTES;
    setWord(item, ITEM_ADDRESS, used);
    used += aligned(out - entry);
  }
  return used;
}

/** Copies the entries of sorted items to `out`, as many as fit before `limit`. Returns the first item not copied. */
export function copySortedEntries(item: i32, itemsEnd: i32, out: i32, limit: i32): i32 {
  while (item < itemsEnd) {
    // The entries lie at random. Reading the ends of the next few first lets their cache misses overlap.
    const groupEnd = min(item + 32 * ITEM_BYTES, itemsEnd);
    let touched = 0;
    for (let ahead = item; ahead < groupEnd; ahead += ITEM_BYTES) {
      touched += load<u8>(word(ahead, ITEM_ADDRESS)) + load<u8>(word(ahead, ITEM_ADDRESS), 64);
    }
    setResult(0, touched);
    for (; item < groupEnd; item += ITEM_BYTES) {
      const entry = word(item, ITEM_ADDRESS);
      const size = aligned(word(entry, ENTRY_SIZE));
      if (size > limit - out) break;
      copyLoosely(out, entry, size);
      out += size;
    }
    if (item < groupEnd) break;
  }
  setResult(RESULT_OUT, out);
  return item;
}

/**
 * Writes a row for the body of each entry from `entry` on, while they have the layout of the first, and its address
 * to `addresses`. Returns how many; RESULT_STOP is the next entry.
 */
export function indexEntries(entry: i32, end: i32, marks: i32, row: i32, addresses: i32, maxRows: i32): i32 {
  const layout = word(entry, ENTRY_LAYOUT);
  let rows = 0;
  for (; entry < end && rows < maxRows && word(entry, ENTRY_LAYOUT) === layout; rows++) {
    const key = entry + ENTRY_HEAD;
    const keyEnd = key + word(entry, ENTRY_KEY_LENGTH);
    const bodyLength = word(entry, ENTRY_BODY_LENGTH);
    const start = bodyLength === SAME_AS_KEY ? key : keyEnd + marks * 4;
    v128.store(row, i32x4(start, keyEnd + max(bodyLength, 0), word(entry, ENTRY_BYTES) & 0xff, 0));
    for (let mark = 0; mark < marks; mark++) setWord(row, BASIC_ROW + mark, start + word(keyEnd, mark));
    setWord(addresses, rows, entry);
    row += (BASIC_ROW + marks) * 4;
    entry += aligned(word(entry, ENTRY_SIZE));
  }
  setResult(RESULT_STOP, entry);
  return rows;
}

/** @inline */
function aligned(size: i32): i32 {
  return (size + 3) & ~3;
}
