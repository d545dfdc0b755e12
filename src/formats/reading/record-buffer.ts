import { Batch } from "../../core/batch/batch.js";
import type { RecordKind } from "../../core/batch/block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";

/** Records that a reader builds one at a time, with their text and lines, until there is a batch of them. */
export class RecordBuffer<T> {
  private values: T[] = [];
  private texts: string[] = [];
  private lines: number[] = [];

  constructor(
    private readonly format: string,
    private readonly kind?: RecordKind,
  ) {}

  get isFull(): boolean {
    return this.values.length >= MAX_BATCH_ROWS;
  }

  add(value: T, text: string, line: number): void {
    this.values.push(value);
    this.texts.push(text);
    this.lines.push(line);
  }

  /** Returns the buffered records and empties the buffer. `next` is the number of the record after them. */
  take({ file, record: next }: { file?: string; record: number }): Batch<T> {
    const { values, texts, lines, format } = this;
    this.values = [];
    this.texts = [];
    this.lines = [];
    const first = next - values.length;
    const lineage = {
      place: (row: number) => ({ file, line: lines[row], record: first + row }),
      original: () => undefined,
    };
    return new Batch(new ValueBlock(values, lineage, this.kind, { format, texts }), allRows(values.length));
  }
}
