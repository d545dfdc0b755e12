import { closeSync, openSync, readSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { IoError } from "../../core/errors/errors.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import { writeAll } from "../descriptors.js";
import { onFile } from "../failures.js";

/** The file is unlinked as soon as it is open, so it goes away however the process ends. */
export function openTemporaryFile(folder: string = process.getBuiltinModule("node:os").tmpdir()): number {
  const path = join(folder, `millrace-${process.pid}-${Math.random().toString(36).slice(2)}.spill`);
  const fd = onFile("write temporary data", folder, () => openSync(path, "wx+", 0o600));
  unlinkSync(path);
  return fd;
}

/** Temporary bytes on disk. */
export class SpillFile {
  size = 0;
  readonly close: () => void;
  private readonly fd: number;
  private readonly folder: string;

  constructor(folder: string | undefined, run: Lifecycle) {
    this.folder = folder ?? process.getBuiltinModule("node:os").tmpdir();
    this.fd = openTemporaryFile(this.folder);
    const forget = run.onClose(() => closeSync(this.fd));
    this.close = () => {
      forget();
      closeSync(this.fd);
    };
  }

  append(bytes: Uint8Array): void {
    onFile("write temporary data", this.folder, () => writeAll(this.fd, bytes));
    this.size += bytes.length;
  }

  /** Fills all of `into`. */
  read(into: Uint8Array, position: number): void {
    for (let done = 0; done < into.length; ) {
      const length = onFile("read temporary data", this.folder, () =>
        readSync(this.fd, into, done, into.length - done, position + done),
      );
      if (length === 0) throw new IoError("IO_FAILED", "temporary data is truncated", { file: this.folder });
      done += length;
    }
  }
}
