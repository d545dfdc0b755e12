import { isUtf8 } from "node:buffer";
import { type BadRecord, valueAsText } from "../../core/batch/bad-record.js";
import { asBuffer } from "../../core/batch/bytes.js";
import { type MillraceError, UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { stringify } from "../../core/values/stringify.js";
import { openOutput } from "../../io/output/output-file.js";
import type { Settings } from "../plan/settings.js";

export interface RejectsState {
  readonly count: number;
  readonly first?: string;
}

/** Counts the bad records of a run that skips them, and keeps them in a file if one is named. */
export class Rejects {
  count = 0;
  private first: string | undefined;
  private readonly writer: ByteWriter | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly run: Run,
  ) {
    const { rejects, onError } = settings;
    if (rejects && onError === "fail") {
      throw new UsageError("BAD_OPTION", "rejects keeps bad records and continues, but on-error says fail", {
        hint: "Drop one of the two.",
      });
    }
    this.writer = rejects === undefined ? undefined : openOutput(rejects, run);
    run.skipsBadRecords = Boolean(rejects) || onError === "skip";
    if (run.skipsBadRecords) run.onBadRecord = (bad) => this.add(bad);
  }

  async end(): Promise<void> {
    await this.writer?.end();
  }

  save(): RejectsState {
    return { count: this.count, first: this.first };
  }

  load({ count, first }: RejectsState): void {
    this.count = count;
    this.first = first;
  }

  /** Reports how many there were, once the run has succeeded. */
  sumUp(): void {
    if (this.count === 0) return;
    const { rejects } = this.settings;
    const kept = rejects ? `, kept in ${rejects}` : " (--rejects FILE would keep them)";
    this.run.note("REJECTED", `${counted(this.count, "record")} rejected${kept}. The first: ${this.first}`);
  }

  private add(bad: BadRecord): Pending {
    this.count++;
    this.first ??= bad.error.message.split("\n")[0];
    // The summary of a run that follows its input may be days away.
    if (this.settings.follow && this.count === 1)
      this.run.note("REJECTED", `bad records are being skipped. The first: ${this.first}`);
    return this.writer?.write(Buffer.from(`${entryOf(bad)}\n`));
  }
}

function entryOf(bad: BadRecord): string {
  const { file, line, column, record, stage, code, reason }: MillraceError = bad.error;
  const about = { file, line, column, record, stage, code, reason };
  return stringify({ ...about, ...contentOf(bad), truncated: bad.truncated || undefined });
}

/** The record's own text, with its exact bytes too where those are not UTF-8; or else the value that the stage got. */
function contentOf(bad: BadRecord): object {
  const { original } = bad;
  if (typeof original === "string") return { text: original };
  if (original) {
    const bytes = asBuffer(original);
    return { text: bytes.toString(), base64: isUtf8(bytes) ? undefined : bytes.toString("base64") };
  }
  return { text: valueAsText(bad) };
}
