import { NO_BYTES } from "../../core/batch/bytes.js";

export type Chunks = AsyncGenerator<Buffer>;

/** Reads until `isEnough` accepts the first bytes, or they end. `all` gives those bytes again, and then the rest. */
export async function lookAhead(
  bytes: Chunks,
  isEnough: (head: Buffer) => boolean,
): Promise<{ head: Buffer; all: Chunks }> {
  let head = NO_BYTES;
  while (!isEnough(head)) {
    const { done, value } = await bytes.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* all(): Chunks {
    try {
      if (head.length > 0) yield head;
      yield* bytes;
    } finally {
      await bytes.return(undefined);
    }
  }
  return { head, all: all() };
}
