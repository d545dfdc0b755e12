import { type EntryChunk, entrySize } from "./entries.js";
import type { Pausing } from "./external-sort.js";

/** Goes through sorted entries one by one. An entry is valid until `fill` has to fetch another chunk. */
export class EntryCursor {
  /** The address of the next entry, if `hasEntry`. */
  entry = 0;
  isDone = false;
  private end = 0;

  constructor(private readonly chunks: Iterator<EntryChunk | undefined>) {}

  get hasEntry(): boolean {
    return this.entry < this.end;
  }

  take(): number {
    const { entry } = this;
    this.entry += entrySize(entry);
    return entry;
  }

  /** Fetches the next chunk if this one is used up. It returns false if there are no more entries. */
  *fill(): Pausing<boolean> {
    while (!this.hasEntry && !this.isDone) {
      const next = this.chunks.next();
      if (next.done) this.isDone = true;
      else if (next.value) [this.entry, this.end] = [next.value.start, next.value.end];
      else yield;
    }
    return this.hasEntry;
  }
}
