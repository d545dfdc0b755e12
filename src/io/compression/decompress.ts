import { NO_BYTES } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import { inflateGzip } from "./bgzf.js";
import { type Compression, compressionByMagic } from "./kinds.js";
import { throughTool } from "./tool.js";
import { decompressZstd } from "./zstd/zstd.js";

/** A file can be made that decompresses to itself, so there has to be a limit. */
const MOST_LAYERS = 4;

/** Removes one layer of compression. */
export function decompress(
  compression: Compression,
  input: AsyncGenerator<Buffer>,
  file: string | undefined,
  run: Lifecycle,
): AsyncGenerator<Buffer> {
  if (compression.name === "gzip") return inflateGzip(input, file);
  if (compression.name === "zstd") return decompressZstd(input, file, run);
  return throughTool(compression, "decompress", input, file, run);
}

/** Removes any further layers of compression from bytes that have been decompressed once. */
export async function* decompressNested(
  input: AsyncGenerator<Buffer>,
  file: string | undefined,
  run: Lifecycle,
): AsyncGenerator<Buffer> {
  let bytes = input;
  for (let layers = 1; ; layers++) {
    const { compression, all } = await peek(bytes);
    if (!compression) return yield* all;
    if (layers === MOST_LAYERS) {
      const hint = "Decompress the outer layers first.";
      throw new DataError("TOO_DEEP", `the data has more than ${MOST_LAYERS} layers of compression`, { file, hint });
    }
    bytes = decompress(compression, all, file, run);
  }
}

async function peek(
  input: AsyncGenerator<Buffer>,
): Promise<{ compression?: Compression; all: AsyncGenerator<Buffer> }> {
  for (let head = NO_BYTES; ; ) {
    const next = await input.next();
    if (!next.done) head = Buffer.concat([head, next.value]);
    const compression = compressionByMagic(head, next.done === true);
    if (compression !== "undecided") return { compression, all: prepend(head, input) };
  }
}

async function* prepend(head: Buffer, rest: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  yield head;
  yield* rest;
}
