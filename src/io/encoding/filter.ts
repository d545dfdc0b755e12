/** One synchronous step on the way from a file's bytes to UTF-8 with LF or CRLF. */
export interface Filter {
  /** Whether it holds nothing back and has nothing more to change. */
  readonly plain: boolean;
  /** Gives what can be passed on so far: all that is left, if `isLast`. */
  convert(bytes: Buffer, isLast: boolean): Buffer;
}

/** What was held back, and then the new bytes. It copies only if something was held. */
export function joined(held: Buffer, bytes: Buffer): Buffer {
  return held.length === 0 ? bytes : Buffer.concat([held, bytes]);
}
