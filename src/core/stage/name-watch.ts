import type { Batch } from "../batch/batch.js";
import type { Run } from "../runtime/run.js";
import { SAMPLED_RECORDS } from "./text-watch.js";

/** Checkpoints and shards store this. */
export interface NameWatchState {
  /** How many records were looked at. */
  readonly records: number;
  /** The field of the last of them that was probably meant. */
  readonly meant?: string;
}

/**
 * Searches the first records for the field that a name may have been meant for, since an optional field is seldom in
 * the very first. As with `TextWatch`, parts of the input only report what they saw.
 */
export class NameWatch {
  private state: NameWatchState = { records: 0 };
  /** Whether an earlier part on this thread completed the search, so that no later one can matter. */
  private isSettled = false;

  constructor(
    private readonly meantIn: (record: unknown) => string | undefined,
    private readonly run: Run,
  ) {}

  get meant(): string | undefined {
    return this.state.meant;
  }

  look(batch: Batch<unknown>): void {
    if (this.isFinished || this.isSettled) return;
    const limit = Math.min(batch.length, SAMPLED_RECORDS - this.state.records);
    let records = 0;
    let meant: string | undefined;
    while (records < limit && meant === undefined) meant = this.meantIn(batch.get(records++));
    this.load({ records, meant });
  }

  save(): NameWatchState {
    const { state } = this;
    if (this.run.isPart) {
      this.isSettled ||= this.state.records >= SAMPLED_RECORDS;
      this.state = { records: 0 };
    }
    return state;
  }

  /** Adds what was seen in the records that come next. */
  load({ records, meant }: NameWatchState): void {
    if (this.isFinished) return;
    const total = this.state.records + records;
    this.state = { records: total, meant: total <= SAMPLED_RECORDS ? meant : undefined };
  }

  private get isFinished(): boolean {
    return this.state.meant !== undefined || this.state.records >= SAMPLED_RECORDS;
  }
}
