import type { Blocking } from "../blocks/blocking.js";

// The limits of the ANSI label versions, as IBM's "z/OS DFSMS Using Magnetic Tapes" gives them.

const SHORTEST_VERSION_3_BLOCK = 18;
const LONGEST_VERSION_3_BLOCK = 2048;
const NOT_ALLOWED_IN_VERSION_4 = /[^A-Z0-9 !"%&'()*+,\-./:;<=>?_]/g;

/** The version to declare for a file: 3 if it is certain to obey that version, which more systems read, and otherwise 4. */
export function ansiVersionFor(name: string, blocking: Blocking): "3" | "4" {
  // Only fixed-length records guarantee the length of the last block.
  const isLongEnough = blocking.format?.startsWith("f") && blocking.recordLength >= SHORTEST_VERSION_3_BLOCK;
  return isLongEnough && !exceedsVersion3(name, blocking) ? "3" : "4";
}

/** Whether a file needs what version 4 added: long blocks, or the underscore. */
export function exceedsVersion3(name: string, { blockSize }: Blocking): boolean {
  return blockSize > LONGEST_VERSION_3_BLOCK || name.includes("_");
}

/** The characters of a name or serial that no version allows. */
export function disallowedCharacters(text: string): string {
  return [...new Set(text.match(NOT_ALLOWED_IN_VERSION_4))].join("");
}
