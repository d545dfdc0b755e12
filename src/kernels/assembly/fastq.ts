import { AT, BANG, CR, DEL, LF, PLUS_SIGN, UPPER_A } from "../ascii";
import {
  BASES,
  BASES_END,
  END,
  LINE,
  PLUS,
  PLUS_END,
  QUALITY,
  RESULT_LINES,
  RESULT_STOP,
  SEQUENCE_ROW,
} from "../layout";
import { isSymbol, splitHeader } from "./fasta";
import { byteAt, findLineEnd, setResult, setWord } from "./vectors";

/**
 * Writes a row for each well-formed four-line FASTQ record from `at`, pointing into the input. It stops at
 * anything else (a wrapped, bad or unfinished record) and leaves that to the caller. The byte at `end` must be 0.
 */
export function scanFastq(at: i32, end: i32, final: bool, row: i32, maxRows: i32): i32 {
  let rows = 0;
  while (rows < maxRows && byteAt(at) === AT) {
    const header = at + 1;
    const bases = findLineEnd(header, end) + 1;
    if (bases > end || byteAt(bases) === PLUS_SIGN) break;
    const headerEnd = withoutCr(bases - 1);
    const basesEnd = skipBases(bases);
    const plus = afterLineEnd(basesEnd);
    if (!plus || byteAt(plus) !== PLUS_SIGN) break;
    const quality = findLineEnd(plus, end) + 1;
    if (quality > end) break;
    const plusEnd = withoutCr(quality - 1);
    if (plusEnd > plus + 1) {
      if (plusEnd - plus !== headerEnd - at || memory.compare(plus + 1, header, headerEnd - header)) break;
    }
    const qualityEnd = skipQuality(quality);
    const next = afterLineEnd(qualityEnd);
    if (!next || qualityEnd - quality !== basesEnd - bases) break;
    // A second + line would make this record a bad one, so the byte after it must have come.
    if (byteAt(next) === PLUS_SIGN || (next === end && !final)) break;
    splitHeader(header, headerEnd, row);
    setWord(row, BASES, bases);
    setWord(row, BASES_END, basesEnd);
    setWord(row, PLUS, plus + 1);
    setWord(row, PLUS_END, plusEnd);
    setWord(row, QUALITY, quality);
    setWord(row, END, qualityEnd);
    setWord(row, LINE, rows * 4);
    row += SEQUENCE_ROW * 4;
    rows++;
    at = next;
  }
  setResult(RESULT_STOP, at);
  setResult(RESULT_LINES, rows * 4);
  return rows;
}

/** @inline */
function skipBases(at: i32): i32 {
  const firstLetter = i8x16.splat(<i8>UPPER_A);
  while (true) {
    const special = i8x16.bitmask(i8x16.lt_s(v128.load(at), firstLetter));
    at += special ? ctz(special) : 16;
    if (!special) continue;
    if (!isSymbol(byteAt(at))) break;
    at++;
  }
  return at;
}

/** @inline */
function skipQuality(at: i32): i32 {
  const lowest = i8x16.splat(<i8>BANG);
  const del = i8x16.splat(<i8>DEL);
  let outside = 0;
  while (true) {
    const bytes = v128.load(at);
    outside = i8x16.bitmask(v128.or(i8x16.lt_s(bytes, lowest), i8x16.eq(bytes, del)));
    if (outside) break;
    at += 16;
  }
  return at + ctz(outside);
}

// The address after the LF or CRLF at `at`, or 0 if none is there.
/** @inline */
function afterLineEnd(at: i32): i32 {
  if (byteAt(at) === CR) at++;
  return byteAt(at) === LF ? at + 1 : 0;
}

/** @inline */
function withoutCr(lineEnd: i32): i32 {
  return lineEnd - <i32>(byteAt(lineEnd - 1) === CR);
}
