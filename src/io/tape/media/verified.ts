import { IoError } from "../../../core/errors/errors.js";
import type { VolumeReader, VolumeWriter } from "./medium.js";

/** A volume that, once finished, is read back and compared with a SHA-256 of all that was written to it. */
export class VerifiedVolume implements VolumeWriter {
  private readonly written = process.getBuiltinModule("node:crypto").createHash("sha256");
  private size = 0;

  constructor(
    private readonly inner: VolumeWriter,
    private readonly file: string,
  ) {}

  get done(): boolean {
    return this.inner.done;
  }

  storedSize(length: number): number {
    return this.inner.storedSize(length);
  }

  async write(block: Buffer): Promise<number> {
    const stored = await this.inner.write(block);
    this.written.update(block.subarray(0, stored));
    this.size += stored;
    return stored;
  }

  mark(): Promise<void> {
    return this.inner.mark();
  }

  readBack(): Promise<VolumeReader> {
    return this.inner.readBack();
  }

  async finish(): Promise<void> {
    await this.inner.finish();
    const volume = await this.readBack();
    const read = process.getBuiltinModule("node:crypto").createHash("sha256");
    for (let left = this.size; left > 0; ) {
      const item = await volume.next();
      if (item === "end") break;
      if (item === "mark") continue;
      read.update(item);
      left -= item.length;
    }
    await volume.close();
    if (read.digest().equals(this.written.digest())) return;
    throw new IoError("VERIFY_FAILED", "what was read back differs from what was written", {
      file: this.file,
      hint: "Write it again, to another tape.",
    });
  }
}
