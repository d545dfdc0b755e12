import { isUtf8 } from "node:buffer";
import { type BadRecord, valueAsText } from "../../core/batch/bad-record.js";
import { asBuffer } from "../../core/batch/bytes.js";
import { DataError, type ErrorDetails, type MillraceError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { after } from "../../core/runtime/consumer.js";
import type { Commit } from "../../core/runtime/lifecycle.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { stringify } from "../../core/values/stringify.js";
import { openOutput } from "../../io/output/output-file.js";
import { skipsBadRecords } from "../plan/failure-policy.js";
import type { Settings } from "../plan/settings.js";
import { exceeds, recordsRead, stageThatRejectedAll, tooManyRejects, whereKept } from "./reject-limit.js";

/** The first bad record. One from an upgraded checkpoint has its whole message as the reason, and nothing else. */
interface FirstReject extends Omit<ErrorDetails, "hint" | "cause"> {
  readonly code?: string;
  readonly reason: string;
}

export interface RejectsState {
  readonly count: number;
  readonly first?: FirstReject;
  /** How many of them each branch refused. */
  readonly byBranch?: ReadonlyMap<string, number>;
}

/** A run that follows its input checks a share as it goes, as if it had read at least this many records. */
const FEWEST_FOR_SHARE = 1000;

/** Counts the bad records of a run that skips them, keeps them in a file if one is named, and applies `--max-rejects`. */
export class Rejects {
  private first: FirstReject | undefined;
  private byBranch = new Map<string, number>();
  private writer: ByteWriter | undefined;
  private readonly commits: readonly Commit[];
  private failure: Promise<never> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly run: Run,
  ) {
    this.commits = run.commitsAddedBy(() => {
      if (settings.rejects !== undefined) this.writer = openOutput(settings.rejects, run);
    });
    run.badRecords.areSkipped = skipsBadRecords(settings);
    if (run.badRecords.areSkipped) run.badRecords.handle = (bad) => this.add(bad);
  }

  async end(): Promise<void> {
    const { run } = this;
    await this.applyLimit(recordsRead(run.reports.listed));
    await this.writer?.end();
    const stage = run.badRecords.count > 0 && stageThatRejectedAll(run.reports.listed);
    if (stage)
      run.note("ALL_REJECTED", `${stage.name} rejected every record that it got. The first: ${this.firstMessage()}`);
  }

  save(): RejectsState {
    return { count: this.run.badRecords.count, first: this.first, byBranch: this.byBranch };
  }

  load({ count, first, byBranch }: RejectsState): void {
    this.run.badRecords.count = count;
    this.first = first;
    this.byBranch = new Map(byBranch);
  }

  /** Reports how many there were, once the run has succeeded. */
  sumUp(): void {
    if (this.run.badRecords.count === 0) return;
    const { rejects } = this.settings;
    const kept = rejects ? `, kept in ${rejects}` : " (--rejects FILE would keep them)";
    this.run.note("REJECTED", `${this.totals()}${kept}. The first: ${this.firstMessage()}`);
  }

  private firstMessage(): string {
    const { code = "", reason = "", file, line, column, record, branch, stage } = this.first ?? {};
    return new DataError(code, reason, { file, line, column, record, branch, stage }).message.split("\n")[0];
  }

  /** Several branches may refuse the same record, so their counts are not added up. */
  private totals(): string {
    const inMainChain = [...this.byBranch.values()].reduce((left, count) => left - count, this.run.badRecords.count);
    const counts = [...this.byBranch, ["the main chain", inMainChain] as const].filter(([, count]) => count > 0);
    if (this.byBranch.size === 0) return `${counted(inMainChain, "record")} rejected`;
    return counts
      .map(([name, count], at) => `${at > 0 ? count : `${counted(count, "record")} rejected`} in ${name}`)
      .join(" and ");
  }

  private add(bad: BadRecord): Pending {
    if (this.failure) return this.failure;
    const { run, settings } = this;
    const { branch } = bad.error;
    run.badRecords.count++;
    if (branch !== undefined) this.byBranch.set(branch, (this.byBranch.get(branch) ?? 0) + 1);
    this.first ??= aboutError(bad.error);
    // The summary of a run that follows its input may be days away.
    if (settings.follow && run.badRecords.count === 1)
      run.note("REJECTED", `bad records are being skipped. The first: ${this.firstMessage()}`);
    const written = this.writer?.write(Buffer.from(`${entryOf(bad)}\n`));
    if (!settings.maxRejects) return written;
    // Any other run knows its share only at its end.
    const read = settings.follow
      ? Math.max(recordsRead(run.reports.listed), FEWEST_FOR_SHARE)
      : Number.POSITIVE_INFINITY;
    return after(written, () => this.applyLimit(read));
  }

  private applyLimit(read: number): Pending {
    const { maxRejects: limit, rejects } = this.settings;
    const {
      badRecords: { count: rejected },
      reports,
    } = this.run;
    if (!limit || !exceeds(limit, rejected, read)) return undefined;
    this.failure ??= this.failWith(
      tooManyRejects(
        limit,
        rejected,
        recordsRead(reports.listed),
        `${whereKept(rejects)} The first: ${this.firstMessage()}`,
      ),
    );
    return this.failure;
  }

  /** The rejects explain the failure, so they are published although no other output is. */
  private async failWith(error: MillraceError): Promise<never> {
    await this.writer?.end();
    for (const commit of this.commits) await commit(true);
    this.run.abort(error);
    throw error;
  }
}

function aboutError({ file, line, column, record, branch, stage, code, reason }: MillraceError): FirstReject {
  return { file, line, column, record, branch, stage, code, reason };
}

function entryOf(bad: BadRecord): string {
  return stringify({ ...aboutError(bad.error), ...contentOf(bad), truncated: bad.truncated || undefined });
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
