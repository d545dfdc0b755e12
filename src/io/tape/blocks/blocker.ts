import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import { copyBytes } from "../../../kernels/scratch.js";
import { type Blocking, LENGTH_WORD, LONGEST_LABELLED_BLOCK } from "./blocking.js";

/** Takes whole blocks. A block's memory may be reused once `write` has finished. */
export interface BlockConsumer {
  readonly done: boolean;
  write(block: Buffer): Promise<void>;
  end(): Promise<void>;
}

/** Cuts plain bytes into blocks. The last is short, unless it is to be padded with zeros. */
export class ByteBlocker implements ByteWriter {
  private readonly block: Buffer;
  private filled = 0;

  constructor(
    size: number,
    private readonly pads: boolean,
    private readonly consumer: BlockConsumer,
  ) {
    this.block = Buffer.allocUnsafeSlow(size);
  }

  get done(): boolean {
    return this.consumer.done;
  }

  async write(bytes: Buffer): Promise<void> {
    const { block } = this;
    for (let at = 0; at < bytes.length; ) {
      const some = bytes.subarray(at, at + block.length - this.filled);
      at += some.length;
      if (some.length < block.length) copyBytes(some, block, this.filled);
      this.filled = (this.filled + some.length) % block.length;
      if (this.filled === 0) await this.consumer.write(some.length < block.length ? block : some);
    }
  }

  async end(): Promise<void> {
    if (this.filled > 0)
      await this.consumer.write(this.pads ? this.block.fill(0, this.filled) : this.block.subarray(0, this.filled));
    this.filled = 0;
    await this.consumer.end();
  }
}

/** Packs records, which are known to fit, into blocks. */
export class RecordBlocker {
  private readonly block: Buffer;
  /** Where the first record of a block goes: after the block descriptor word, if there is one. */
  private readonly first: number;
  private filled: number;

  constructor(
    private readonly blocking: Blocking,
    private readonly blank: number,
    private readonly consumer: BlockConsumer,
  ) {
    this.block = Buffer.allocUnsafeSlow(blocking.blockSize);
    this.first = this.filled = blocking.format?.startsWith("v") ? LENGTH_WORD : 0;
  }

  async add(records: readonly Buffer[]): Promise<void> {
    const { block } = this;
    const { format, recordLength } = this.blocking;
    const isFixed = format === "f" || format === "fb";
    const word = isFixed || format === "u" ? 0 : LENGTH_WORD;
    for (const record of records) {
      const length = isFixed ? recordLength : word + record.length;
      if (this.filled + length > block.length) await this.flush();
      if (format === "d") block.write(String(length).padStart(LENGTH_WORD, "0"), this.filled, "latin1");
      else if (word) block.writeUInt32BE(length * 0x10000, this.filled);
      block.set(record, this.filled + word);
      if (isFixed) block.fill(this.blank, this.filled + record.length, this.filled + length);
      this.filled += length;
      if (format === "v" || format === "u") await this.flush();
    }
  }

  async end(): Promise<void> {
    await this.flush();
    await this.consumer.end();
  }

  private async flush(): Promise<void> {
    const { block, filled, first } = this;
    if (filled === first) return;
    if (first > 0) block.writeUInt32BE(filled > LONGEST_LABELLED_BLOCK ? 0x80000000 + filled : filled * 0x10000, 0);
    this.filled = first;
    await this.consumer.write(block.subarray(0, filled));
  }
}
