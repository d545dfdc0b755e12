import { asError } from "../../../core/errors/errors.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Lifecycle } from "../../../core/runtime/lifecycle.js";
import type { Pending } from "../../../core/runtime/pending.js";
import { copyBytes } from "../../../kernels/scratch.js";
import { corrupt } from "../damage.js";
import { type FrameCodec, LARGEST_BLOCK } from "./codec.js";
import { FrameSplitter } from "./frames.js";
import { nativeCompressor, nativeDecompressor } from "./native.js";
import { wasmCompressor, wasmDecompressor } from "./wasm.js";

const INPUT_BLOCK = 2 * LARGEST_BLOCK;

/** Decompresses every frame, with `node:zlib` if it has zstd, and otherwise with WebAssembly. */
export async function* decompressZstd(
  input: AsyncIterable<Buffer>,
  file: string | undefined,
  run: Lifecycle,
): AsyncGenerator<Buffer> {
  const codec = nativeDecompressor() ?? (await wasmDecompressor());
  const close = closeOnce(codec, run);
  const splitter = new FrameSplitter(file);
  try {
    for await (const chunk of input) {
      for (const { bytes, isLast, blocks } of splitter.push(chunk)) {
        await run.yieldIfDue();
        let output: Buffer;
        try {
          output = await codec.convert(bytes, isLast, blocks);
        } catch (cause) {
          throw corrupt("zstd", asError(cause).message, file, cause);
        }
        if (output.length > 0) yield output;
      }
    }
    splitter.end();
  } finally {
    close();
  }
}

/** Writes one zstd frame with a checksum. The compressor gets blocks of one size, so the bytes do not depend on batching. */
export class ZstdWriter implements ByteWriter {
  private readonly block = Buffer.allocUnsafeSlow(INPUT_BLOCK);
  private filled = 0;
  private codec: FrameCodec | undefined;
  private close: (() => void) | undefined;

  constructor(
    private readonly target: ByteWriter,
    private readonly level: number,
    private readonly run: Lifecycle,
  ) {}

  get done(): boolean {
    return this.target.done;
  }

  write(bytes: Buffer): Pending {
    const length = Math.min(bytes.length, INPUT_BLOCK - this.filled);
    copyBytes(bytes.subarray(0, length), this.block, this.filled);
    this.filled += length;
    return this.filled < INPUT_BLOCK ? undefined : this.compress(false).then(() => this.write(bytes.subarray(length)));
  }

  async end(): Promise<void> {
    await this.compress(true);
    this.close?.();
    await this.target.end();
  }

  private async compress(isLast: boolean): Promise<void> {
    this.codec ??= nativeCompressor(this.level) ?? (await wasmCompressor(this.level));
    this.close ??= closeOnce(this.codec, this.run);
    await this.run.yieldIfDue();
    const output = await this.codec.convert(this.block.subarray(0, this.filled), isLast, 0);
    this.filled = 0;
    if (output.length > 0) await this.target.write(output);
  }
}

/** Returns a function that frees the codec. If nobody has called it by the end of the run, the run does. */
function closeOnce(codec: FrameCodec, run: Lifecycle): () => void {
  let isOpen = true;
  const close = (): void => {
    if (isOpen) codec.close();
    isOpen = false;
    forget();
  };
  const forget = run.onClose(close);
  return close;
}
