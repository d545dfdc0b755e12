import { Batch } from "../../core/batch/batch.js";
import { NO_LINEAGE } from "../../core/batch/block.js";
import { ColumnBlock } from "../../core/batch/column-block.js";
import { type Arena, Column } from "../../core/columns/column.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { Measures } from "./measures.js";
import { COUNT, type States } from "./states.js";

/** A field that stands before `count` in the results. */
export interface LeadingField {
  readonly name: string;
  /** Takes the values of a group's key. */
  valueIn(key: readonly unknown[]): unknown;
}

/** Gathers the results of groups as columns. */
export class ResultBatches {
  /** Each run of groups whose keys have the same number of values, which differs only where a name holds commas. */
  private runs: {
    readonly keyLength: number;
    readonly leading: readonly LeadingField[];
    readonly values: unknown[][];
  }[] = [];
  private length = 0;

  constructor(
    private readonly leadingFields: (keyLength: number) => readonly LeadingField[],
    private readonly measures: Measures,
    private readonly arena: Arena,
  ) {}

  get isFull(): boolean {
    return this.length >= MAX_BATCH_ROWS;
  }

  /** `stored` has the group's results from each value store. */
  add(key: readonly unknown[], states: States, row: number, stored: readonly unknown[][]): void {
    const { results } = this.measures;
    if (this.runs.at(-1)?.keyLength !== key.length) {
      const leading = this.leadingFields(key.length);
      const values = Array.from({ length: leading.length + 1 + results.length }, () => []);
      this.runs.push({ keyLength: key.length, leading, values });
    }
    const { leading, values } = this.runs[this.runs.length - 1];
    let at = 0;
    for (const field of leading) values[at++].push(field.valueIn(key));
    values[at++].push(states.rows[row + COUNT]);
    for (const result of results) values[at++].push(result.value(states, row, stored));
    this.length++;
  }

  /** Gives the groups that have been added since the last call. */
  *take(): Generator<Batch<unknown>> {
    this.length = 0;
    for (const { leading, values } of this.runs.splice(0)) {
      this.arena.reset();
      const names = [...leading.map(({ name }) => name), "count", ...this.measures.names];
      const fields = names.map((name, at) => ({ path: [name], column: Column.of(values[at], this.arena) }));
      yield new Batch(new ColumnBlock(fields, {}, NO_LINEAGE), allRows(values[0].length));
    }
  }
}
