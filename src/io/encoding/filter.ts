/** One synchronous step in converting a file's bytes to UTF-8 with LF or CRLF. */
export interface Filter {
  /** Whether it has no buffered bytes and will pass all later bytes unchanged. */
  readonly plain: boolean;
  /** Returns the output that is ready. With `isLast`, that includes everything buffered. */
  convert(bytes: Buffer, isLast: boolean): Buffer;
}

/** Joins buffered bytes and new bytes. It copies only if something was buffered. */
export function joined(held: Buffer, bytes: Buffer): Buffer {
  return held.length === 0 ? bytes : Buffer.concat([held, bytes]);
}
