import { copyLoosely } from "../vectors";

/** Matches are sought within blocks of this size, so that a position fits in 16 bits. */
const BLOCK = 65536;
const HASH_BITS = 14;
const SHORTEST_MATCH = 4;
const LONGEST_COPY = 64;
/** No match starts this close to the end of a block, so the search never reads beyond it. */
const MARGIN = 16;
// The low two bits of an element's first byte. A short copy has 4 to 11 bytes, from less than 2,048 back.
const SHORT_COPY = 1;
const LONG_COPY = 2;
/** A literal's length follows its first byte if it is greater than this. */
const LONGEST_INLINE_LITERAL = 60;

/** Writes the length with which data in Snappy's raw format begins, and returns its end. */
export function startSnappy(length: i32, out: i32): i32 {
  for (; length >= 0x80; length >>>= 7) store<u8>(out++, length | 0x80);
  store<u8>(out, length);
  return out + 1;
}

/**
 * Compresses some of the bytes that `startSnappy` has announced, and returns the end of the output, which may be a sixth
 * longer than the input and 32 bytes more. `table` is room for `2 ** 15` bytes.
 */
export function compressSnappy(at: i32, end: i32, table: i32, out: i32): i32 {
  for (; at < end; at += min(BLOCK, end - at)) out = compressBlock(at, at + min(BLOCK, end - at), table, out);
  return out;
}

/** The table has the last position at which each hash of four bytes was seen. The first match that it gives is taken. */
function compressBlock(start: i32, end: i32, table: i32, out: i32): i32 {
  const limit = end - MARGIN;
  let literal = start;
  let at = start + 1;
  // The step grows by one after each 32 misses, so that data which does not compress is passed quickly.
  let misses = 32;
  if (at < limit) memory.fill(table, 0, 2 << HASH_BITS);
  while (at < limit) {
    const bytes = load<u32>(at);
    const slot = slotOf(bytes, table);
    const earlier = start + <i32>load<u16>(slot);
    store<u16>(slot, at - start);
    if (load<u32>(earlier) !== bytes) {
      at += misses++ >> 5;
      continue;
    }
    if (at > literal) out = writeLiteral(literal, at - literal, out);
    let length = SHORTEST_MATCH;
    for (let same = 16; same === 16 && at + length < end; length += same)
      same = ctz(i8x16.bitmask(i8x16.ne(v128.load(at + length), v128.load(earlier + length))) | 0x10000);
    length = min(length, end - at);
    out = writeCopy(at - earlier, length, out);
    at += length;
    literal = at;
    misses = 32;
    store<u16>(slotOf(load<u32>(at - 1), table), at - 1 - start);
  }
  return end > literal ? writeLiteral(literal, end - literal, out) : out;
}

/** @inline */
function slotOf(bytes: u32, table: i32): i32 {
  return table + (((bytes * 0x9e3779b1) >> (32 - HASH_BITS)) << 1);
}

/** @inline */
function writeLiteral(at: i32, length: i32, out: i32): i32 {
  if (length <= LONGEST_INLINE_LITERAL) store<u8>(out++, (length - 1) << 2);
  else {
    const extra = length <= 256 ? 1 : 2;
    store<u32>(out, ((LONGEST_INLINE_LITERAL - 1 + extra) << 2) | ((length - 1) << 8));
    out += 1 + extra;
  }
  copyLoosely(out, at, length);
  return out + length;
}

/** @inline */
function writeCopy(distance: i32, length: i32, out: i32): i32 {
  for (; length > LONGEST_COPY; length -= LONGEST_COPY, out += 3)
    store<u32>(out, LONG_COPY | ((LONGEST_COPY - 1) << 2) | (distance << 8));
  // Both forms are worked out, since a branch between them would be hard to predict.
  const isShort = <i32>(<u32>(length - SHORTEST_MATCH) < 8) & <i32>(distance < 2048);
  const short = SHORT_COPY | ((length - SHORTEST_MATCH) << 2) | ((distance >> 8) << 5);
  store<u32>(out, select<i32>(short, LONG_COPY | ((length - 1) << 2), isShort) | (distance << 8));
  return out + 3 - isShort;
}
