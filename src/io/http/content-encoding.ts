import type { Transform } from "node:stream";
import { describeValue, IoError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import { Run } from "../../core/runtime/run.js";
import { gunzip } from "../compression/gunzip.js";
import { compressionBySuffix } from "../compression/kinds.js";
import { decompressZstd } from "../compression/zstd/zstd.js";
import { downloadFailed } from "./faults.js";
import { type Chunks, lookAhead } from "./look-ahead.js";

/** Enough compressed bytes to hold the first two that they stand for. */
const SAMPLE = KIB;
const CHUNK = { chunkSize: 64 * KIB };
const GZIP_MAGIC = "1f8b";

/** gzip and zstd are read by the code that reads such files. */
const DECODERS = new Map<string, (bytes: Chunks) => Chunks>([
  ["gzip", (bytes) => gunzip(Buffer.alloc(0), bytes, undefined)],
  ["zstd", (bytes) => decompressZstd(bytes, undefined, new Run())],
  ["deflate", inflate],
  ["br", (bytes) => through(process.getBuiltinModule("node:zlib").createBrotliDecompress(CHUNK), bytes)],
]);

/** Undoes the codings of a `Content-Encoding`, and fails if one is truncated. `name` is the URL without its query. */
export async function* decodeContent(bytes: Chunks, listed: readonly string[], name: string): Chunks {
  const codings = listed.map((coding) => coding.replace(/^x-(?=gzip$|deflate$|br$)/, ""));
  const stored = /\.tgz$/i.test(name) ? "gzip" : compressionBySuffix(name)?.name;
  // Many servers label a stored .gz or .zst file in this way. Its bytes are then the file itself.
  const mayBeStored = codings.length === 1 && codings[0] === stored;
  const { head, all } = await lookAhead(bytes, ({ length }) => length >= (mayBeStored ? SAMPLE : 1));
  if (head.length === 0) return;
  yield* mayBeStored && !holdsGzip(head) ? all : codings.reduceRight(decode, all);
}

async function* decode(bytes: Chunks, coding: string): Chunks {
  const decoder = DECODERS.get(coding);
  if (!decoder) {
    const reason = `its Content-Encoding ${describeValue(coding)} is not one of ${[...DECODERS.keys()].join(", ")}`;
    throw downloadFailed(reason, "Pipe it in from a tool that decodes it.");
  }
  try {
    yield* decoder(bytes);
  } catch (error) {
    if (error instanceof IoError) throw error;
    throw downloadFailed(`its ${coding} Content-Encoding is truncated or damaged`, "Check the file on the server.");
  }
}

/** `deflate` means the zlib format, but some servers leave out its header. That names method 8, and is a multiple of 31. */
async function* inflate(bytes: Chunks): Chunks {
  const { createInflate, createInflateRaw } = process.getBuiltinModule("node:zlib");
  const { head, all } = await lookAhead(bytes, ({ length }) => length >= 2);
  const hasHeader = head.length >= 2 && (head[0] & 0x0f) === 8 && head.readUInt16BE() % 31 === 0;
  yield* through(hasHeader ? createInflate(CHUNK) : createInflateRaw(CHUNK), all);
}

async function* through(decoder: Transform, bytes: Chunks): Chunks {
  yield* process.getBuiltinModule("node:stream").pipeline(bytes, decoder, () => {});
}

function holdsGzip(head: Buffer): boolean {
  const { gunzipSync, constants } = process.getBuiltinModule("node:zlib");
  try {
    const inner = gunzipSync(head.subarray(0, SAMPLE), { finishFlush: constants.Z_SYNC_FLUSH });
    return inner.toString("hex", 0, 2) === GZIP_MAGIC;
  } catch {
    // It is not gzip, or the reader reports the damage.
    return false;
  }
}
