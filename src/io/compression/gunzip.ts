import type { Gunzip } from "node:zlib";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { asError, codeOf } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { corrupt, truncated } from "./damage.js";

/** Large enough to keep thread pool calls few. The pool inflates the next block while stages work on this one. */
const OUTPUT_BLOCK = MIB;

/** Inflates every member. Node's own stream stops silently at zero padding, so a new stream is started after it. */
export async function* gunzip(
  first: Buffer,
  input: AsyncIterator<Buffer>,
  file: string | undefined,
): AsyncGenerator<Buffer> {
  const { createGunzip } = process.getBuiltinModule("node:zlib");
  for (let head = await afterPadding(first, input); head; ) {
    const inflater = createGunzip({ chunkSize: OUTPUT_BLOCK });
    const unused = feed(inflater, head, input);
    unused.catch((error) => inflater.destroy(asError(error)));
    try {
      yield* inflater;
    } catch (cause) {
      // A failed stream's iterator drops what is buffered, and how much that is depends on timing.
      for (let bytes = inflater.read(); bytes; bytes = inflater.read()) yield bytes;
      if (codeOf(cause) === "Z_BUF_ERROR") throw truncated("gzip", file, cause);
      if (codeOf(cause) !== "Z_DATA_ERROR") throw cause;
      // The first member's magic is known to be right, so a wrong one lies beyond the end of a member.
      const detail = asError(cause).message.replace("incorrect header check", "other data follows its end");
      throw corrupt("gzip", detail, file, cause);
    }
    head = await afterPadding(await unused, input);
  }
}

/** Writes until the input ends or the inflater stops taking it, and returns the bytes that it did not consume. */
async function feed(inflater: Gunzip, head: Buffer, input: AsyncIterator<Buffer>): Promise<Buffer> {
  for (let next: IteratorResult<Buffer> = { value: head }; !next.done; next = await input.next()) {
    const { value } = next;
    const before = inflater.bytesWritten;
    await new Promise((written) => inflater.write(value, written));
    if (inflater.bytesWritten - before < value.length) return value.subarray(inflater.bytesWritten - before);
  }
  inflater.end();
  return NO_BYTES;
}

async function afterPadding(head: Buffer, input: AsyncIterator<Buffer>): Promise<Buffer | undefined> {
  for (let next: IteratorResult<Buffer> = { value: head }; !next.done; next = await input.next()) {
    const start = next.value.findIndex((byte) => byte !== 0);
    if (start >= 0) return next.value.subarray(start);
  }
  return undefined;
}
