import type { Transform } from "node:stream";
import { IoError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import { downloadFailed } from "./faults.js";

/** Enough compressed bytes to hold the first two that they stand for. */
const SAMPLE = KIB;
const CHUNK = { chunkSize: 64 * KIB };
const GZIP_MAGIC = "1f8b";

/** Undoes a `Content-Encoding`, and fails if it is truncated. `first` has been taken from `rest` already. */
export async function* decodeContent(
  first: Uint8Array,
  rest: AsyncGenerator<Uint8Array>,
  encoding: string,
  name: string,
): AsyncGenerator<Uint8Array> {
  const codings = encoding.split(",").flatMap((coding) => coding.trim().replace(/^x-/, "") || []);
  let head = first;
  if (codings.join() === "gzip" && /\.(?:t?gz|bgzf?)$/i.test(name)) {
    while (head.length < SAMPLE) {
      const { done, value } = await rest.next();
      if (done) break;
      head = Buffer.concat([head, value]);
    }
    // Many servers label a stored .gz file in this way. Its bytes are then the file itself.
    if (!holdsGzip(head)) codings.pop();
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* rest;
  }
  yield* codings.reduceRight((bytes, coding) => decode(bytes, coding), all());
}

async function* decode(bytes: AsyncIterable<Uint8Array>, coding: string): AsyncGenerator<Uint8Array> {
  const decoder = decoderOf(coding);
  try {
    yield* process.getBuiltinModule("node:stream").pipeline(bytes, decoder, () => {});
  } catch (error) {
    if (error instanceof IoError) throw error;
    throw downloadFailed(`its ${coding} Content-Encoding is truncated or damaged`, "Check the file on the server.");
  }
}

function decoderOf(coding: string): Transform {
  const zlib = process.getBuiltinModule("node:zlib");
  if (coding === "gzip") return zlib.createGunzip(CHUNK);
  if (coding === "deflate") return zlib.createInflate(CHUNK);
  if (coding === "br") return zlib.createBrotliDecompress(CHUNK);
  throw downloadFailed("its Content-Encoding is not gzip, deflate or br", "Pipe it in from a tool that decodes it.");
}

function holdsGzip(head: Uint8Array): boolean {
  const { gunzipSync, constants } = process.getBuiltinModule("node:zlib");
  try {
    const inner = gunzipSync(head.subarray(0, SAMPLE), { finishFlush: constants.Z_SYNC_FLUSH });
    return inner.toString("hex", 0, 2) === GZIP_MAGIC;
  } catch {
    // The reader reports the damage.
    return false;
  }
}
