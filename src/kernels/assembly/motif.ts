import { CASE_BIT, LOWER_T, LOWER_U } from "../ascii";
import {
  CELL_BYTES,
  END,
  FIRST_PROBES,
  HIT_OFFSETS,
  HIT_STRANDS,
  PROBE_BYTES,
  PROBE_OFFSET,
  RESULT_OUT,
  RESULT_STOP,
  START,
  STRING,
} from "../layout";
import { reverseComplementAs } from "./bases";
import { byteAt, copyLoosely, firstLanes, setCell, setResult, setWord, word } from "./vectors";

/** Sixteen places on two strands. */
const HITS_PER_ROUND = 32;

/**
 * Finds a motif of `length` bases in cells of encoded bases, from the offset `from` in the cell `index` on. It tests
 * sixteen places on both strands at once (see the probes in `layout.ts`). Returns the number of hits, which is at most
 * `maxHits`. RESULT_STOP and RESULT_OUT are the index and offset from which to resume.
 */
export function findMotif(
  cells: i32,
  count: i32,
  index: i32,
  from: i32,
  probes: i32,
  length: i32,
  hits: i32,
  maxHits: i32,
): i32 {
  const probesEnd = probes + length * PROBE_BYTES;
  let found = 0;
  for (; index < count; index++, from = 0) {
    const start = word(cells + index * CELL_BYTES, START);
    const stop = word(cells + index * CELL_BYTES, END) - length + 1;
    for (let at = start + from; at < stop; at += 16) {
      // Few places pass six probes, so the branch after them is easy to predict.
      let fits = v128.and(threeProbes(probes, at), threeProbes(probes + 3 * PROBE_BYTES, at));
      if (!v128.any_true(fits)) continue;
      for (let next = probes + FIRST_PROBES * PROBE_BYTES; next < probesEnd && v128.any_true(fits); next += PROBE_BYTES)
        fits = v128.and(fits, probe(next, at));
      if (found + HITS_PER_ROUND > maxHits) {
        setResult(RESULT_STOP, index);
        setResult(RESULT_OUT, at - start);
        return found;
      }
      // Each place gets two neighbouring bits, the forward strand's first, so the hits come out in order.
      const inRange = firstLanes(stop - at);
      const forward = spreadBits(i8x16.bitmask(fits) & inRange);
      const reverse = spreadBits(i8x16.bitmask(i8x16.add(fits, fits)) & inRange);
      for (let left = forward | (reverse << 1); left; left &= left - 1, found++) {
        setWord(hits, found, index);
        setWord(hits, HIT_OFFSETS + found, at - start + (ctz(left) >> 1));
        setWord(hits, HIT_STRANDS + found, ctz(left) & 1);
      }
    }
  }
  setResult(RESULT_STOP, count);
  return found;
}

/**
 * Writes a cell for each hit, with the bases as they read on its strand. A's complement is `partner`, a lower-case
 * t or u; if that is 0, it is whichever of the two comes first in the hit's record.
 */
export function copyMatches(bases: i32, hits: i32, count: i32, length: i32, partner: i32, cell: i32, out: i32): void {
  let record = 0;
  let isRna = false;
  for (let hit = 0; hit < count; hit++, cell += CELL_BYTES, out += length) {
    const source = bases + word(hits, hit) * CELL_BYTES;
    if (source !== record) isRna = (partner ? partner : firstTOrU(word(source, START), word(source, END))) === LOWER_U;
    record = source;
    const start = word(source, START) + word(hits, HIT_OFFSETS + hit);
    if (word(hits, HIT_STRANDS + hit)) reverseComplementAs(start, start + length, out, isRna);
    else copyLoosely(out, start, length);
    setCell(cell, out, out + length, STRING);
  }
}

/** The first T or U of a range, in lower case; 0 if it has neither. */
export function firstTOrU(at: i32, end: i32): i32 {
  // The two letters differ only in the lowest bit.
  const fold = i8x16.splat(<i8>(CASE_BIT | (LOWER_T ^ LOWER_U)));
  for (; at < end; at += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.or(v128.load(at), fold), i8x16.splat(<i8>LOWER_U)));
    if (found & firstLanes(end - at)) return byteAt(at + ctz(found)) | CASE_BIT;
  }
  return 0;
}

/** @inline */
function probe(address: i32, at: i32): v128 {
  return i8x16.swizzle(v128.load(address), v128.load(at + word(address, PROBE_OFFSET)));
}

/** @inline */
function threeProbes(first: i32, at: i32): v128 {
  return v128.and(probe(first, at), v128.and(probe(first + PROBE_BYTES, at), probe(first + 2 * PROBE_BYTES, at)));
}

// Moves bit n of sixteen to bit 2n.
/** @inline */
function spreadBits(bits: i32): i32 {
  bits = (bits | (bits << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}
