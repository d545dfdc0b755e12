import { fstatSync } from "node:fs";
import { dirname } from "node:path";
import { DataError } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Run } from "../../core/runtime/run.js";
import { type GzipState, GzipWriter, isBgzfPath } from "../compression/gzip-writer.js";
import { compressionBySuffix } from "../compression/kinds.js";
import { levelFor } from "../compression/options.js";
import { syncLater } from "../descriptors.js";
import { ioFailure } from "../failures.js";
import { AtomicFile, type ResumeSettings, syncFolder, trueTarget } from "./atomic-file.js";
import { FileWriter } from "./file-writer.js";

export interface OutputState {
  readonly length: number;
  readonly gzip?: GzipState;
}

/** An output file whose temporary file is kept after a failed run, so that writing can resume from a saved state. */
export class ResumableOutput {
  readonly writer: ByteWriter;
  private readonly atomicFile: AtomicFile;
  private readonly file: FileWriter;
  private readonly gzip: GzipWriter | undefined;

  constructor(path: string, resume: Omit<ResumeSettings, "length">, saved: OutputState | undefined, run: Run) {
    // The planner has refused any other compression.
    const compression = compressionBySuffix(path)?.name;
    if (saved && Boolean(saved.gzip) !== Boolean(compression)) {
      const hint = "Remove the checkpoint's folder to start again.";
      throw new DataError("DAMAGED_FILE", "the checkpoint's state for this output is damaged", { file: path, hint });
    }
    this.atomicFile = new AtomicFile(path, run, { ...resume, length: saved?.length });
    this.file = new FileWriter(this.atomicFile, run);
    this.gzip =
      compression && new GzipWriter(this.file, isBgzfPath(path), levelFor(compression, path, run), run, saved?.gzip);
    this.writer = this.gzip ?? this.file;
  }

  /** Syncs everything written so far, and returns the state to resume from. */
  async save(): Promise<OutputState> {
    const gzip = await this.gzip?.save();
    await this.file.flush();
    return { length: await syncedLength(this.atomicFile.fd, this.atomicFile.path), gzip };
  }
}

/** Makes a file and its name survive a power cut, and returns its length. */
export async function syncedLength(fd: number, path: string): Promise<number> {
  await syncLater(fd).catch((cause) => Promise.reject(ioFailure(cause, "write", path)));
  await syncFolder(dirname(trueTarget(path)));
  return fstatSync(fd).size;
}
