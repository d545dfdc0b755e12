import type { Batch } from "../../core/batch/batch.js";
import { asBytes } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";

/** Splits a writer's output into lines that keep their line endings, so that joining them gives its exact text. */
export class WrittenLines {
  private readonly decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  private unfinished = "";

  /** The lines that this batch completes. */
  push(batch: Batch<unknown>): string[] {
    const lines = this.decode(asBytes(batch).bytes).split("\n");
    lines[0] = this.unfinished + lines[0];
    this.unfinished = lines.pop() ?? "";
    return lines.map((line) => `${line}\n`);
  }

  /** The last line, if it has no line ending. */
  end(): string[] {
    const last = this.unfinished + this.decode();
    return last === "" ? [] : [last];
  }

  private decode(bytes?: Buffer): string {
    try {
      return this.decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new DataError("BAD_TEXT", "the last stage wrote bytes that are not UTF-8, so records cannot give them", {
        hint: "To get the bytes, use pipeline with a function or a stream as its sink.",
      });
    }
  }
}
