import { BACKSLASH, CLOSE_BRACE, COLON, COMMA, CR, LF, OPEN_BRACE, OPEN_BRACKET, QUOTE, SPACE, TAB } from "../../ascii";
import {
  ARRAY_ELEMENTS,
  BASIC_ROW,
  END,
  EXPECTED_COLON,
  EXPECTED_COMMA,
  EXPECTED_KEY,
  EXPECTED_LINE_END,
  FLAGS,
  IRREGULAR,
  JSON_STACK,
  LINE,
  MAX_JSON_DEPTH,
  MULTILINE,
  NO_FAULT,
  NODE_CHILD,
  NODE_SLOT,
  ONE_A_LINE,
  ONE_VALUE,
  OTHER_FIELDS,
  RESULT_AFTER_VALUE,
  RESULT_FAULT,
  RESULT_LINES,
  RESULT_STOP,
  SLOT,
  START,
  TOO_DEEP,
  VALUES_IN_A_ROW,
} from "../../layout";
import { byteAt, setResult, setWord, word } from "../vectors";
import { findChild, maySpellChild } from "./json-fields";
import { escapedSince, fail, flagsSince, resetFlags, skipScalar, skipString } from "./json-tokens";

/** In ASCII each closing bracket is two after its opening one. */
const TO_CLOSER = 2;

let lines = 0;
let lfIsSpace = false;
let irregular = false;
let otherFields = false;

/**
 * Validates JSON values from `at` and writes a row for each, with a slot for each node under `fields` (0 for none).
 * `between` says what separates them. The byte at `end` must be 0, and so a value that extends beyond `end` is an error there.
 * Whether the bytes are UTF-8 is left to the caller. Returns the number of rows; RESULT_STOP is never within a value.
 */
export function scanJson(
  at: i32,
  end: i32,
  between: i32,
  maxDepth: i32,
  fields: i32,
  row: i32,
  stride: i32,
  maxRows: i32,
): i32 {
  let rows = 0;
  let linesBefore = 0;
  let afterValue = false;
  lines = 0;
  lfIsSpace = true;
  resetFlags();
  setResult(RESULT_FAULT, NO_FAULT);
  while (rows < maxRows) {
    lfIsSpace = true;
    at = skipSpace(at);
    linesBefore = lines;
    if (at >= end || (between === VALUES_IN_A_ROW && byteAt(at) === OPEN_BRACKET)) break;
    lfIsSpace = between !== ONE_A_LINE;
    clearSlots(row, stride);
    const valueEnd = skipValue(at, maxDepth, fields, row);
    // A number or word that reaches `end` may continue in the next block.
    if (!valueEnd || (valueEnd >= end && isBare(byteAt(at)))) break;
    let next = valueEnd;
    // Otherwise `1-2` or `truefalse` would pass as two values.
    if (between === VALUES_IN_A_ROW && isBare(byteAt(at)) && byteAt(valueEnd) > SPACE) {
      fail(EXPECTED_LINE_END, valueEnd);
      break;
    }
    if (between === ONE_A_LINE) {
      next = skipSpace(next);
      if (byteAt(next) !== LF) {
        fail(EXPECTED_LINE_END, next);
        break;
      }
    }
    setWord(row, START, at);
    setWord(row, END, valueEnd);
    setWord(row, FLAGS, flagsSince(at) | (lines > linesBefore ? MULTILINE : 0) | slotFlags());
    setWord(row, LINE, linesBefore);
    row += stride * 4;
    rows++;
    at = between === ARRAY_ELEMENTS ? skipSpace(next) : next;
    linesBefore = lines;
    afterValue = between === ONE_VALUE || (between === ARRAY_ELEMENTS && byteAt(at) !== COMMA);
    if (afterValue) break;
    if (between === ARRAY_ELEMENTS) at++;
  }
  setResult(RESULT_STOP, at);
  setResult(RESULT_LINES, linesBefore);
  setResult(RESULT_AFTER_VALUE, <i32>afterValue);
  return rows;
}

/** Finds `fields` in some rows that were scanned without them. Writes a row with slots to `out` for each. */
export function findJsonFields(
  table: i32,
  stride: i32,
  rows: i32,
  count: i32,
  fields: i32,
  out: i32,
  outStride: i32,
): void {
  lfIsSpace = true;
  for (let index = 0; index < count; index++, out += outStride * 4) {
    const row = table + word(rows, index) * stride * 4;
    resetFlags();
    clearSlots(out, outStride);
    if (byteAt(word(row, START)) === OPEN_BRACE) skipValue(word(row, START), MAX_JSON_DEPTH, fields, out);
    setWord(out, START, word(row, START));
    setWord(out, END, word(row, END));
    setWord(out, FLAGS, (word(row, FLAGS) & ~(IRREGULAR | OTHER_FIELDS)) | slotFlags());
  }
}

/** @inline */
function clearSlots(row: i32, stride: i32): void {
  irregular = false;
  otherFields = false;
  for (let slot = BASIC_ROW; slot < stride; slot += SLOT) setWord(row, slot + START, 0);
}

/** @inline */
function slotFlags(): i32 {
  return (irregular ? IRREGULAR : 0) | (otherFields ? OTHER_FIELDS : 0);
}

/** Returns the address after the value at `at`, or 0 after noting a fault. */
function skipValue(at: i32, maxDepth: i32, fields: i32, row: i32): i32 {
  const quote = i8x16.splat(<i8>QUOTE);
  const backslash = i8x16.splat(<i8>BACKSLASH);
  const space = i8x16.splat(<i8>SPACE);
  const stackEnd = JSON_STACK + maxDepth * 8;
  let stack = JSON_STACK;
  // The bracket that ends the innermost open container; 0 outside any.
  let closer = 0;
  // The nodes of that container and of the current value; 0 where nothing is wanted.
  let container = 0;
  let node = fields;
  while (true) {
    if (closer === CLOSE_BRACE) {
      if (byteAt(at) !== QUOTE) {
        at = skipSpace(at);
        if (byteAt(at) !== QUOTE) return fail(EXPECTED_KEY, at);
      }
      const key = at + 1;
      at = skipString(key, quote, backslash, space);
      if (!at) return 0;
      if (container) {
        if (!escapedSince(key)) node = findChild(container, key, at - 1 - key);
        else if (maySpellChild(container, key)) irregular = true;
        if (!node) otherFields = true;
      }
      if (byteAt(at) !== COLON) {
        at = skipSpace(at);
        if (byteAt(at) !== COLON) return fail(EXPECTED_COLON, at);
      }
      at++;
    }

    let first = byteAt(at);
    if (first <= SPACE) {
      at = skipSpace(at);
      first = byteAt(at);
    }
    if (node && closer) {
      const slot = slotOf(node, row);
      if (word(slot, START)) irregular = true;
      setWord(slot, START, at);
    }
    if (first === QUOTE) {
      at = skipString(at + 1, quote, backslash, space);
    } else if (first === OPEN_BRACE || first === OPEN_BRACKET) {
      if (stack >= stackEnd) return fail(TOO_DEEP, at);
      // A node's address is a multiple of 4, which leaves a bit to say whether the level being left is searched.
      store<i32>(stack, closer);
      store<i32>(stack, node | <i32>(container !== 0), 4);
      stack += 8;
      closer = first + TO_CLOSER;
      container = node && first === OPEN_BRACE && word(node, NODE_CHILD) ? node : 0;
      node = 0;
      at++;
      if (byteAt(at) <= SPACE) at = skipSpace(at);
      if (byteAt(at) !== closer) continue;
    } else {
      at = skipScalar(at, first);
    }
    if (!at) return 0;

    // Each round finishes one value: the one just read, then each container that ends with it.
    while (true) {
      if (!closer) return at;
      if (node) {
        const slot = slotOf(node, row);
        setWord(slot, END, at);
        setWord(slot, FLAGS, flagsSince(word(slot, START)));
        node = 0;
      }
      let next = byteAt(at);
      if (next <= SPACE) {
        at = skipSpace(at);
        next = byteAt(at);
      }
      if (next !== COMMA && next !== closer) return fail(EXPECTED_COMMA, at);
      at++;
      if (next === COMMA) break;
      stack -= 8;
      closer = load<i32>(stack);
      const saved = load<i32>(stack, 4);
      node = saved & ~1;
      container = saved & 1 ? load<i32>(stack - 4) & ~1 : 0;
    }
  }
}

// Whether a value that begins with this byte has no closing sign of its own.
/** @inline */
function isBare(first: i32): bool {
  return first !== QUOTE && first !== OPEN_BRACE && first !== OPEN_BRACKET;
}

/** @inline */
function slotOf(node: i32, row: i32): i32 {
  return row + (word(node, NODE_SLOT) << 2);
}

/** @inline */
function skipSpace(at: i32): i32 {
  while (true) {
    const byte = byteAt(at);
    if (byte === LF && lfIsSpace) lines++;
    else if (byte !== SPACE && byte !== TAB && byte !== CR) break;
    at++;
  }
  return at;
}
