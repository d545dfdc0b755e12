import { BACKSLASH, DEL, LOWER_U, ZERO } from "../../ascii";
import { NODE_CHILD, NODE_KEY, NODE_KEY_LENGTH, NODE_LENGTHS, NODE_SIBLING } from "../../layout";
import { byteAt, word } from "../vectors";

// The child of `parent` that has this key, which holds no escape; or 0.
/** @inline */
export function findChild(parent: i32, key: i32, length: i32): i32 {
  if (!((word(parent, NODE_LENGTHS) >>> length) & 1)) return 0;
  let node = word(parent, NODE_CHILD);
  for (; node; node = word(node, NODE_SIBLING)) {
    if (word(node, NODE_KEY_LENGTH) === length && commonPrefix(key, word(node, NODE_KEY), length) >= length) break;
  }
  return node;
}

/** Whether a key with escapes could spell one of the children's keys. It errs towards yes. */
export function maySpellChild(parent: i32, key: i32): bool {
  let plain = 0;
  while (byteAt(key + plain) !== BACKSLASH) plain++;
  const code = key + plain + 2;
  const beyondAscii =
    byteAt(code - 1) === LOWER_U && (byteAt(code) !== ZERO || byteAt(code + 1) !== ZERO || byteAt(code + 2) > ZERO + 7);
  for (let node = word(parent, NODE_CHILD); node; node = word(node, NODE_SIBLING)) {
    const wanted = word(node, NODE_KEY);
    if (word(node, NODE_KEY_LENGTH) <= plain || commonPrefix(key, wanted, plain) < plain) continue;
    if (!beyondAscii || byteAt(wanted + plain) > DEL) return true;
  }
  return false;
}

// How many leading bytes agree; `limit` or more if they all do.
/** @inline */
function commonPrefix(a: i32, b: i32, limit: i32): i32 {
  let same = 0;
  while (same < limit) {
    const different = load<u64>(a + same) ^ load<u64>(b + same);
    if (different) return same + (<i32>ctz(different) >> 3);
    same += 8;
  }
  return same;
}
