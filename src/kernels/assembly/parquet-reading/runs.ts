import { RUNS_BIT_WIDTH, RUNS_END, RUNS_LEFT, RUNS_NEXT, RUNS_PACKED, RUNS_VALUE } from "../../layout";
import { byteAt, setWord, word } from "../vectors";

/**
 * Decodes the next values of Parquet's hybrid encoding, as bytes or as words, and moves the position on. Returns false if
 * the runs end too soon, or if a value is not below `limit`.
 */
export function readRuns(position: i32, count: i32, limit: u32, out: i32, asWords: bool): bool {
  const width = word(position, RUNS_BIT_WIDTH);
  const mask = ((<u64>1) << width) - 1;
  while (count > 0) {
    if (word(position, RUNS_LEFT) === 0 && !startRun(position)) return false;
    const some = min(count, word(position, RUNS_LEFT));
    const packed = word(position, RUNS_PACKED);
    const size = asWords ? some * 4 : some;
    let highest: u32 = 0;
    if (packed === 0) {
      if (some > 0) highest = word(position, RUNS_VALUE);
      // A whole vector is stored each time, and the room has spare bytes for the last.
      const repeated = asWords ? i32x4.splat(highest) : i8x16.splat(<i8>highest);
      for (let done = 0; done < size; done += 16) v128.store(out + done, repeated);
    } else {
      let bit = <u64>word(position, RUNS_VALUE);
      // The last run may be cut short after its last value.
      if (bit + <u64>some * width > <u64>(word(position, RUNS_END) - packed) * 8) return false;
      for (let index = 0; index < some; index++, bit += width) {
        const value = <u32>((load<u64>(packed + <i32>(bit >> 3)) >> (bit & 7)) & mask);
        highest = max(highest, value);
        if (asWords) setWord(out, index, value);
        else store<u8>(out + index, value);
      }
      setWord(position, RUNS_PACKED, packed + <i32>(bit >> 3));
      setWord(position, RUNS_VALUE, <i32>(bit & 7));
    }
    if (highest >= limit) return false;
    setWord(position, RUNS_LEFT, word(position, RUNS_LEFT) - some);
    out += size;
    count -= some;
  }
  return true;
}

/** A run's header is a varint. Its lowest bit is set for groups of eight packed values, and the others are the count. */
function startRun(position: i32): bool {
  const end = word(position, RUNS_END);
  const width = word(position, RUNS_BIT_WIDTH);
  let at = word(position, RUNS_NEXT);
  let header: u32 = 0;
  for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
    if (at >= end || shift > 28) return false;
    byte = byteAt(at++);
    header |= (byte & 0x7f) << shift;
  }
  const count = <i64>(header >> 1);
  if (header & 1) {
    setWord(position, RUNS_LEFT, <i32>min(count * 8, <i64>i32.MAX_VALUE));
    setWord(position, RUNS_PACKED, at);
    setWord(position, RUNS_VALUE, 0);
    setWord(position, RUNS_NEXT, at + <i32>min(count * width, <i64>(end - at)));
    return true;
  }
  const bytes = (width + 7) >> 3;
  setWord(position, RUNS_LEFT, <i32>count);
  setWord(position, RUNS_PACKED, 0);
  setWord(position, RUNS_VALUE, <i32>(load<u64>(at) & (((<u64>1) << (bytes * 8)) - 1)));
  setWord(position, RUNS_NEXT, at + bytes);
  return bytes <= end - at;
}
