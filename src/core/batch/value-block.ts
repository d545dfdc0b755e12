import type { Place } from "../errors/errors.js";
import type { Block, Lineage } from "./block.js";

/** The text with which unchanged records came, for a writer of the same format and dialect. */
export interface SourceText {
  readonly format: string;
  readonly texts: readonly string[];
  /** Whatever else the writer must know to match the input, as plain data. */
  readonly dialect?: unknown;
}

/** Records that are JavaScript values already. */
export class ValueBlock<T> implements Block<T> {
  readonly streams = false;

  constructor(
    readonly values: readonly T[],
    private readonly lineage: Lineage,
    readonly source?: SourceText,
  ) {}

  record(row: number): T {
    return this.values[row];
  }

  reader(): (row: number) => T {
    const { values } = this;
    return (row) => values[row];
  }

  place(row: number): Place {
    return this.lineage.place(row);
  }

  original(row: number): Uint8Array | string | undefined {
    return this.lineage.original(row) ?? this.source?.texts[row];
  }

  isValid(): boolean {
    return true;
  }

  fault(): undefined {
    return undefined;
  }
}
