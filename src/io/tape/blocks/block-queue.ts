import { MIB } from "../../../core/options/sizes.js";
import type { Lifecycle } from "../../../core/runtime/lifecycle.js";
import { ownCopy } from "../../../kernels/scratch.js";
import type { BlockConsumer } from "./blocker.js";

const CAPACITY = 32 * MIB;
/** The memory that a queued block uses in addition to its data. */
const OVERHEAD = 128;

/**
 * Buffers blocks for a drive, which must stop and reposition whenever it has no data to write. The blocks are written in
 * the background, starting when the queue is half full, so that the drive stops rarely.
 */
export class BlockQueue implements BlockConsumer {
  readonly done = false;
  private waiting: Buffer[] = [];
  private size = 0;
  private draining: Promise<void> | undefined;
  private onRoom: (() => void) | undefined;

  constructor(
    private readonly consumer: BlockConsumer,
    private readonly run: Lifecycle,
  ) {}

  async write(block: Buffer): Promise<void> {
    this.run.throwIfAborted();
    this.waiting.push(ownCopy(block));
    this.size += block.length + OVERHEAD;
    if (this.size >= CAPACITY / 2) this.draining ??= this.drain();
    if (this.size < CAPACITY) return;
    await this.run.wait(
      new Promise<void>((resolve) => {
        this.onRoom = resolve;
      }),
    );
  }

  /** Waits until every block has been written. */
  async flush(): Promise<void> {
    await (this.draining ?? this.drain());
    this.run.throwIfAborted();
  }

  async end(): Promise<void> {
    await this.flush();
    await this.consumer.end();
  }

  private async drain(): Promise<void> {
    try {
      while (this.waiting.length > 0) {
        const blocks = this.waiting.reverse();
        this.waiting = [];
        for (let block = blocks.pop(); block; block = blocks.pop()) {
          this.run.throwIfAborted();
          await this.consumer.write(block);
          this.size -= block.length + OVERHEAD;
          if (this.size < CAPACITY) this.onRoom?.();
        }
      }
    } catch (error) {
      this.run.abort(error);
    }
    this.draining = undefined;
  }
}
