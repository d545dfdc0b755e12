import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { IoError, UsageError } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Run } from "../../core/runtime/run.js";
import { GzipWriter, isBgzfPath } from "../compression/gzip-writer.js";
import { compressionBySuffix } from "../compression/kinds.js";
import { levelFor } from "../compression/options.js";
import { onFile } from "../failures.js";
import { claimTarget } from "./atomic-file.js";
import { DirectWriter } from "./direct-writer.js";
import type { OutputState } from "./resumable-output.js";
import { syncedLength } from "./resumable-output.js";

/** An output file that is written in place, so that it can be read while the run continues. */
export class GrowingOutput {
  readonly writer: ByteWriter;
  private readonly fd: number;
  private readonly gzip: GzipWriter | undefined;

  constructor(
    private readonly path: string,
    private readonly saved: OutputState | undefined,
    private readonly run: Run,
  ) {
    const compression = compressionBySuffix(path)?.name;
    claimTarget(path, run);
    if (saved && (onFile("write", path, () => statSync(path, { throwIfNoEntry: false }))?.size ?? 0) < saved.length) {
      throw new UsageError("STALE_CHECKPOINT", "the output is shorter than when the checkpoint was saved", {
        file: path,
        hint: "Put it back to resume, or remove the checkpoint's folder to start again.",
      });
    }
    onFile("write", path, () => mkdirSync(dirname(path), { recursive: true }));
    this.fd = onFile("write", path, () => openSync(path, "a"));
    run.onClose(() => closeSync(this.fd));
    const file = new DirectWriter(this.fd, path, run);
    this.gzip =
      compression && new GzipWriter(file, isBgzfPath(path), levelFor(compression, path, run), run, saved?.gzip);
    this.writer = this.gzip ?? file;
  }

  /** Empties the file, or with a saved state removes what was written after it. Call it once the run can no longer be refused. */
  begin(): void {
    onFile("write", this.path, () => ftruncateSync(this.fd, this.saved?.length ?? 0));
    this.run.outputs.published.push(this.path);
  }

  /** Makes all that has been written readable. */
  async flush(): Promise<void> {
    if (fstatSync(this.fd).nlink === 0) {
      throw new IoError("ENOENT", "the output was deleted, so further lines would be lost", {
        file: this.path,
        hint: "Stop the run before you remove its output.",
      });
    }
    await this.gzip?.flush();
  }

  /** Syncs everything written so far, and returns the state to resume from. */
  async save(): Promise<OutputState> {
    await this.flush();
    return { gzip: await this.gzip?.save(), length: await syncedLength(this.fd, this.path) };
  }
}
