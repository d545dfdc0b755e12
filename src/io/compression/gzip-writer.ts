import { asBuffer, NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { copyBytes } from "../../kernels/scratch.js";
import { DeflatePool } from "./deflate/pool.js";

const BLOCK = 256 * KIB;
/** The most input that is certain to fit in a BGZF block of 64 KiB once deflated. */
const BGZF_BLOCK = 0xff00;
/** How far back deflate can refer. */
const HISTORY = 32 * KIB;
/** Version 0.1.0 always used zlib's default level, and did not save it in checkpoints. */
const UNSAVED_LEVEL = 6;

/** Magic, deflate, no flags, no time, unknown system. */
const HEADER = Buffer.from("1f8b08000000000000ff", "hex");
/** The same with the extra field `BC`, whose two bytes (the block's size minus one) come next. */
const BGZF_HEADER = Buffer.from("1f8b08040000000000ff060042430200", "hex");
/** An empty last deflate block. */
const LAST_BLOCK = Buffer.from("0300", "hex");

export interface GzipState {
  readonly pending: Uint8Array;
  readonly history: Uint8Array;
  readonly crc: number;
  readonly size: number;
  readonly level?: number;
}

export function isBgzfPath(path: string): boolean {
  return /\.bgzf?$/i.test(path);
}

/**
 * Writes gzip, deflating several blocks at once. In plain gzip each block is primed with the end of the one before and
 * flushed to a byte boundary, so together they are one ordinary member. In BGZF each is a member of its own.
 */
export class GzipWriter implements ByteWriter {
  private readonly zlib = process.getBuiltinModule("node:zlib");
  private readonly queue: Promise<Buffer>[] = [];
  private readonly pool: DeflatePool;
  private readonly blockSize: number;
  /** The end of the previous block, and then the bytes of this one. */
  private block: Buffer = NO_BYTES;
  private historyLength = 0;
  private filled = 0;
  private crc = 0;
  private size = 0;

  constructor(
    private readonly target: ByteWriter,
    private readonly bgzf: boolean,
    private readonly level: number,
    run: Run,
    saved?: GzipState,
  ) {
    this.pool = DeflatePool.of(run);
    this.blockSize = bgzf ? BGZF_BLOCK : BLOCK;
    this.startBlock(saved?.history ?? NO_BYTES);
    if (saved) {
      this.level = saved.level ?? UNSAVED_LEVEL;
      this.crc = saved.crc;
      this.size = saved.size;
      this.filled += asBuffer(saved.pending).copy(this.block, this.filled);
    } else if (!bgzf) this.queue.push(Promise.resolve(HEADER));
  }

  get done(): boolean {
    return this.target.done;
  }

  write(bytes: Buffer): Pending {
    const length = Math.min(bytes.length, this.block.length - this.filled);
    copyBytes(bytes.subarray(0, length), this.block, this.filled);
    this.filled += length;
    if (this.filled < this.block.length) return undefined;
    this.deflateBlock();
    return this.drain(this.pool.depth).then(() => this.write(bytes.subarray(length)));
  }

  async end(): Promise<void> {
    if (this.filled > this.historyLength) this.deflateBlock(true);
    await this.drain(0);
    const ending = this.bgzf ? member(LAST_BLOCK, 0, 0) : Buffer.concat([LAST_BLOCK, trailer(this.crc, this.size)]);
    await this.target.write(ending);
    await this.target.end();
  }

  /** Writes out all that it holds, so that what has been written can be inflated. */
  async flush(): Promise<void> {
    if (this.filled > this.historyLength) this.deflateBlock();
    await this.drain(0);
  }

  /** Writes out the blocks that are full. The partial block goes in the state, so that resuming does not move block boundaries. */
  async save(): Promise<GzipState> {
    await this.drain(0);
    const { block, historyLength, filled, crc, size, level } = this;
    return {
      pending: block.subarray(historyLength, filled),
      history: block.subarray(0, historyLength),
      crc,
      size,
      level,
    };
  }

  private deflateBlock(isLast = false): void {
    const { bgzf, level, historyLength } = this;
    const bytes = this.block.subarray(0, this.filled);
    const data = bytes.subarray(historyLength);
    const crc = this.zlib.crc32(data, bgzf ? 0 : this.crc);
    const deflated = this.pool.deflate({ bytes, historyLength, level, isFinal: bgzf });
    const written = bgzf ? deflated.then((result) => member(result, crc, data.length)) : deflated;
    // A failure is thrown when this block is awaited, in order.
    written.catch(() => {});
    this.queue.push(written);
    this.crc = crc;
    this.size += data.length;
    if (!isLast) this.startBlock(data.subarray(-HISTORY));
  }

  private startBlock(before: Uint8Array): void {
    const history = this.bgzf ? NO_BYTES : before;
    this.block = Buffer.allocUnsafeSlow(history.length + this.blockSize);
    this.block.set(history);
    this.filled = this.historyLength = history.length;
  }

  private async drain(leave: number): Promise<void> {
    while (this.queue.length > leave) await this.target.write(await this.queue.splice(0, 1)[0]);
  }
}

function member(deflated: Buffer, crc: number, size: number): Buffer {
  const whole = Buffer.concat([BGZF_HEADER, Buffer.alloc(2), deflated, trailer(crc, size)]);
  whole.writeUInt16LE(whole.length - 1, BGZF_HEADER.length);
  return whole;
}

function trailer(crc: number, size: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32LE(crc, 0);
  bytes.writeUInt32LE(size % 2 ** 32, 4);
  return bytes;
}
