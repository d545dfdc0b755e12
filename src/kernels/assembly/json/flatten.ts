import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  DOT,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from "../../ascii";
import { CELL_BYTES, CELL_DEFERRED, END, FLATTEN_KEYS, KEY_STACK, OBJECT, START, TYPE } from "../../layout";
import { byteAt, copyLoosely, setWord, word } from "../vectors";

/**
 * Rewrites valid JSON objects so that each member of a nested object is a member of its own, with a dotted key. Values
 * keep their text. A cell is marked CELL_DEFERRED if it is not an object, if its text does not fit below `limit`, or if
 * two keys might become the same. `prefix` has room for the longest cell, and `hashes` for three lists of
 * FLATTEN_KEYS words.
 */
export function flattenObjects(cell: i32, count: i32, prefix: i32, hashes: i32, out: i32, limit: i32): void {
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const end = word(cell, TYPE) & OBJECT ? flatten(word(cell, START), prefix, hashes, out, limit) : DEFERRED;
    if (end === DEFERRED) setWord(cell, TYPE, word(cell, TYPE) | CELL_DEFERRED);
    else if (end !== UNCHANGED) {
      setWord(cell, START, out);
      setWord(cell, END, end);
      out = end;
    }
  }
}

const DEFERRED = -1;
const UNCHANGED = 0;
/** An odd number with irregular bits. */
const SEED_STEP = 0x61c88647;

/**
 * Returns the end of what it wrote. The stack holds the length of the prefix outside each open object.
 *
 * Of two equal keys only the last counts, which copying would get wrong if either holds an object. To find those, it
 * lists a hash of every key, and separately of those that hold objects. Each object has its own seed.
 */
function flatten(at: i32, prefix: i32, hashes: i32, out: i32, limit: i32): i32 {
  let opening = OPEN_BRACE;
  let depth = 0;
  let prefixLength = 0;
  const parentHashes = hashes + FLATTEN_KEYS * 4;
  const seeds = parentHashes + FLATTEN_KEYS * 4;
  let keys = 0;
  let parents = 0;
  let seed = 0;
  let mayCollide = false;
  for (at++; ; ) {
    at = skipSeparators(at);
    if (byteAt(at++) === CLOSE_BRACE) {
      if (depth === 0) break;
      prefixLength = word(KEY_STACK, --depth);
      seed = word(seeds, depth);
      continue;
    }
    const key = at;
    let hash = seed;
    for (; byteAt(at) !== QUOTE; at++) {
      hash = rotl<i32>(hash, 7) ^ byteAt(at);
      if (byteAt(at) === DOT || byteAt(at) === BACKSLASH) mayCollide = true;
      if (byteAt(at) === BACKSLASH) at++;
    }
    if (keys === FLATTEN_KEYS) return DEFERRED;
    setWord(hashes, keys++, hash);
    const keyLength = at - key;
    const value = skipSeparators(at + 1);
    if (byteAt(value) === OPEN_BRACE && byteAt(skipSeparators(value + 1)) !== CLOSE_BRACE) {
      setWord(parentHashes, parents++, hash);
      setWord(seeds, depth, seed);
      seed = parents * SEED_STEP;
      setWord(KEY_STACK, depth++, prefixLength);
      copyLoosely(prefix + prefixLength, key, keyLength);
      prefixLength += keyLength + 1;
      store<u8>(prefix + prefixLength - 1, DOT);
      at = value + 1;
      continue;
    }
    at = valueEnd(value);
    // Besides its key and value, a member has a comma, two quotes and a colon, and perhaps the closing brace.
    if (limit - out < prefixLength + keyLength + at - value + 5) return DEFERRED;
    store<u16>(out, opening | (QUOTE << 8));
    opening = COMMA;
    copyLoosely(out + 2, prefix, prefixLength);
    out += 2 + prefixLength;
    copyLoosely(out, key, keyLength + 1);
    out += keyLength + 1;
    store<u8>(out++, COLON);
    copyLoosely(out, value, at - value);
    out += at - value;
  }
  if (parents === 0) return UNCHANGED;
  store<u8>(out, CLOSE_BRACE);
  for (let parent = 0; parent < parents && !mayCollide; parent++) {
    mayCollide = occurrences(word(parentHashes, parent), hashes, keys) > 1;
  }
  return mayCollide ? DEFERRED : out + 1;
}

function occurrences(hash: i32, list: i32, length: i32): i32 {
  let count = 0;
  for (let index = 0; index < length; index++) count += <i32>(word(list, index) === hash);
  return count;
}

/** @inline */
function skipSeparators(at: i32): i32 {
  while (byteAt(at) <= SPACE || byteAt(at) === COMMA || byteAt(at) === COLON) at++;
  return at;
}

function valueEnd(at: i32): i32 {
  for (let depth = 0; ; at++) {
    const byte = byteAt(at);
    if (byte === QUOTE) at = closingQuote(at + 1);
    else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if (depth === 0 && (byte === COMMA || byte === CLOSE_BRACE || byte <= SPACE)) break;
    else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) depth--;
  }
  return at;
}

function closingQuote(at: i32): i32 {
  while (true) {
    const bytes = v128.load(at);
    const special = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    // Bit 16 stops the count at the end of the vector.
    const plain = ctz(i8x16.bitmask(special) | 0x10000);
    at += plain;
    if (plain === 16) continue;
    if (byteAt(at) === QUOTE) break;
    at += 2;
  }
  return at;
}
