import { readSync } from "node:fs";
import { asBytes, Bytes, NO_BYTES, type Origin } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { ownCopy } from "../../kernels/scratch.js";
import { Decoder, decoding } from "../encoding/decoder.js";
import { ioFailure } from "../failures.js";
import type { DownloadOptions } from "../http/options.js";
import type { Served } from "../http/served.js";
import { STANDARD_STREAM } from "./globs.js";
import { nameOf, openStream, readFileInto, readStreamInto, withCharset } from "./input-file.js";

/** Enough to recognise a format. */
const SAMPLE = 16 * KIB;

/** An input whose first bytes have been looked at. */
export interface PeekedInput {
  readonly path: string;
  /** Pushes all of the input, with the bytes that were taken from it. */
  readInto(consumer: BatchConsumer, run: Run): Promise<void>;
  /** Releases the input, if it is not going to be read. */
  close(): void;
}

export interface Peek {
  /** The first text, decompressed and decoded. It is absent if that failed, which the reader will report. */
  readonly text?: string;
  /** Present if the input can be read only once. */
  readonly peeked?: PeekedInput;
  /** Present for a URL whose server has answered. */
  readonly served?: Served;
}

/** Reads the start of an input. On a pipe it waits for no more text than `isEnough` asks for. */
export async function peek(
  path: string,
  run: Run,
  isEnough: (text: string, served?: Served) => boolean,
  download?: DownloadOptions,
): Promise<Peek> {
  const file = nameOf(path);
  let origin: Origin = { file };
  const stream = openStream(path, download);
  const taken: Buffer[] = [];
  let text = "";
  const wantsMore = (): boolean => text.length < SAMPLE && !(stream && isEnough(text, stream.served));
  const consumer: BatchConsumer = {
    get done(): boolean {
      return !wantsMore();
    },
    push(batch): undefined {
      text += asBytes(batch).bytes.toString("utf8", 0, SAMPLE);
    },
    end: () => undefined,
  };
  const { head } = startChain([decoding((context) => new Decoder({}, context))], consumer, run);
  let pending: Promise<Buffer | undefined> | undefined;
  const isDecoded = await (async () => {
    if (!stream && path !== STANDARD_STREAM) return readFileInto(path, head, run);
    while (wantsMore()) {
      pending = stream?.next();
      const bytes = pending ? ownCopy((await run.wait(pending)) ?? NO_BYTES) : readStandardInput();
      pending = undefined;
      origin = withCharset(origin, stream);
      taken.push(bytes);
      await head.push(new Bytes(bytes, origin, bytes.length === 0));
      if (bytes.length === 0) break;
    }
  })().then(
    () => true,
    () => false,
  );
  const peeked: PeekedInput = {
    path,
    async readInto(target, reading): Promise<void> {
      // A read that failed is reported now.
      await pending?.catch((cause) => Promise.reject(ioFailure(cause, "read", file)));
      for (const bytes of taken.splice(0)) {
        reading.input.progress.read += bytes.length;
        if (bytes.length > 0 && !target.done) await target.push(new Bytes(bytes, origin));
      }
      await (stream ? readStreamInto(stream, origin, target, reading) : readFileInto(path, target, reading));
    },
    close: () => stream?.close(),
  };
  return {
    text: isDecoded ? text : undefined,
    peeked: stream || path === STANDARD_STREAM ? peeked : undefined,
    served: stream?.served,
  };
}

function readStandardInput(): Buffer {
  const bytes = Buffer.allocUnsafeSlow(4 * SAMPLE);
  return bytes.subarray(0, readSync(0, bytes));
}
