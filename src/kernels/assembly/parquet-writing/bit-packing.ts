/** Values are packed in groups of eight, and a header of one byte counts up to this many groups. */
const GROUP = 8;
const MOST_GROUPS = 63;

/** Writes bytes in Parquet's hybrid of run lengths and bit packing, and returns the end of the output. */
export function encodeLevels(at: i32, count: i32, bits: i32, out: i32): i32 {
  return encodeHybrid<u8>(at, count, bits, out);
}

/** As `encodeLevels`, for words. */
export function encodeIds(at: i32, count: i32, bits: i32, out: i32): i32 {
  return encodeHybrid<u32>(at, count, bits, out);
}

/** Packs bytes that are 0 or 1 into a bit each, and returns the end of the output. */
export function packBooleans(at: i32, count: i32, out: i32): i32 {
  for (let index = 0; index < count; index += GROUP) packGroup<u8>(at + index, min(GROUP, count - index), 1, out++);
  return out;
}

function encodeHybrid<T>(at: i32, count: i32, bits: i32, out: i32): i32 {
  const size = <i32>sizeof<T>();
  const end = at + count * size;
  // The header of the packed run that is being written, or 0.
  let header = 0;
  while (at < end) {
    // A run ends where the bytes differ from those one value further on.
    let last = at;
    for (let same = 16; same === 16 && last < end; last += same)
      same = ctz(i8x16.bitmask(i8x16.ne(v128.load(last), v128.load(last + size))) | 0x10000);
    const run = min((last - at) / size + 1, (end - at) / size);
    // A short run of narrow values takes less room if it is packed.
    if (run >= GROUP && run * bits >= 24) {
      let rest = run << 1;
      for (; rest >= 0x80; rest >>>= 7) store<u8>(out++, rest | 0x80);
      store<u8>(out++, rest);
      store<u32>(out, <u32>load<T>(at));
      out += (bits + 7) >> 3;
      at += run * size;
      header = 0;
      continue;
    }
    if (!header || load<u8>(header) >> 1 === MOST_GROUPS) {
      header = out++;
      store<u8>(header, 1);
    }
    store<u8>(header, load<u8>(header) + 2);
    if (end - at >= GROUP * size) packGroup<T>(at, GROUP, bits, out);
    else packGroup<T>(at, (end - at) / size, bits, out);
    out += bits;
    at += GROUP * size;
  }
  return out;
}

// Writes `bits` bytes, with zeros for the values beyond `count`. It may overwrite eight more.
/** @inline */
function packGroup<T>(at: i32, count: i32, bits: i32, out: i32): void {
  let pending: u64 = 0;
  let used = 0;
  for (let index = 0; index < GROUP; index++) {
    if (index < count) pending |= (<u64>load<T>(at + index * <i32>sizeof<T>())) << (<u64>used);
    used += bits;
    store<u64>(out, pending);
    out += used >> 3;
    pending >>= <u64>(used & ~7);
    used &= 7;
  }
}
