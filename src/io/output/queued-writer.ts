import { MIB } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import type { Pending } from "../../core/runtime/pending.js";

/** More than a program is likely to read ahead in one of its inputs. */
const MAX_QUEUED = 16 * MIB;

/**
 * Writes to a pipe in the background. A program that reads two pipes in step may wait on one while the other is full, so
 * a write to either must not hold up the other.
 */
export class QueuedWriter implements ByteWriter {
  private queuedBytes = 0;
  private last: Promise<void> = Promise.resolve();
  private onRoom: (() => void) | undefined;

  constructor(
    private readonly pipe: ByteWriter,
    private readonly run: Lifecycle,
  ) {}

  get done(): boolean {
    return this.pipe.done;
  }

  write(bytes: Buffer): Pending {
    const copy = Buffer.from(bytes);
    this.queuedBytes += copy.length;
    this.last = this.last.then(async () => {
      await this.pipe.write(copy);
      this.queuedBytes -= copy.length;
      if (this.queuedBytes <= MAX_QUEUED) this.onRoom?.();
    });
    this.last.catch((error) => this.run.abort(error));
    if (this.queuedBytes <= MAX_QUEUED) return undefined;
    return this.run.wait(
      new Promise((resolve) => {
        this.onRoom = resolve;
      }),
    );
  }

  end(): Pending {
    return this.last.then(() => this.pipe.end());
  }
}
