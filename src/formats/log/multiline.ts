import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { option } from "../../core/options/option.js";
import { checkState, isCount, isListOf } from "../../core/runtime/state.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { batchOfHeld, byFile, type HeldText, isHeldText, isLive, logOf, TICKS_TO_WAIT } from "./held-lines.js";
import { linePattern } from "./patterns.js";

/**
 * Joins lines into records. A line that matches the pattern starts a record, and the others continue it.
 *
 * @example
 * records(fromFile("app.log"), lines(), multiline(/^\d{4}-/), grep("Exception"))
 */
export const multiline: (pattern: string | RegExp) => Stage<string, string> = defineStage({
  name: "multiline",
  summary: "Join lines into records, such as stack traces",
  family: "Read",
  argument: "pattern",
  options: { pattern: option.pattern({ summary: "A regular expression for a record's first line", required: true }) },
  examples: [
    {
      command: ["multiline", "^\\S", "--to", "ndjson"],
      input: "failed\n  at main\nok\n",
      output: '"failed\\n  at main"\n"ok"\n',
    },
  ],
  takes: "text",
  gives: "text",
  scales: "ordered",
  start: ({ pattern }, context) => new LineJoiner(linePattern(pattern, context.run), context),
});

/** A record that more lines may join. Once its size is over the limit, its text is only an excerpt. */
interface OpenRecord extends HeldText {
  readonly log: string | undefined;
  size: number;
  idleTicks: number;
}

class LineJoiner implements Step<string, string> {
  /** By log. Only the lines of followed logs interleave, so otherwise there is at most one. */
  private readonly open = new Map<string | undefined, OpenRecord>();

  constructor(
    private readonly pattern: RegExp,
    private readonly context: StageContext,
  ) {}

  *push(batch: Batch<string>): Results<string> {
    for (const lines of byFile(batch)) {
      const { file, line } = lines.place(0);
      const { run } = this.context;
      const log = logOf(file, run);
      // A log comes again with line 1 when it was rotated, or was given twice.
      yield* this.closeWhere((record) => (record.log === log ? line === 1 : !run.settings.follow));
      yield* this.emit(this.join(lines, log));
    }
  }

  tick(): Results<string> {
    return this.closeWhere(
      (record) => ++record.idleTicks === TICKS_TO_WAIT && isLive(record.place.file, this.context.run),
    );
  }

  end(): Results<string> {
    return this.closeWhere(() => true);
  }

  save(): OpenRecord[] {
    return Array.from(this.open.values(), (record) => ({ ...record, idleTicks: 0 }));
  }

  load(records: OpenRecord[]): void {
    checkState(isListOf(records, isHeldText) && records.every(({ size }) => isCount(size)));
    for (const record of records) this.open.set(record.log, { ...record, idleTicks: 0 });
  }

  /** Returns the records that these lines complete. */
  private join(lines: Batch<string>, log: string | undefined): OpenRecord[] {
    const complete: OpenRecord[] = [];
    const [sizes] = lines.columns([[]]).map((column) => column.unescaped());
    const read = lines.reader();
    let record = this.open.get(log);
    for (let index = 0; index < lines.length; index++) {
      const text = read(index);
      if (!record || this.pattern.test(text)) {
        if (record) complete.push(record);
        record = { text, log, place: lines.place(index), size: sizes.byteLength(index), idleTicks: 0 };
        continue;
      }
      const wasTooLong = record.size > this.context.maxRecord;
      record.size += sizes.byteLength(index) + 1;
      record.idleTicks = 0;
      if (wasTooLong) continue;
      record.text += `\n${text}`;
      if (record.size > this.context.maxRecord) record.text = record.text.slice(0, EXCERPT_BYTES);
    }
    if (record) this.open.set(log, record);
    return complete;
  }

  private *closeWhere(isComplete: (record: OpenRecord) => boolean): Results<string> {
    for (const [log, record] of this.open) {
      if (!isComplete(record)) continue;
      this.open.delete(log);
      yield* this.emit([record]);
    }
  }

  private *emit(records: readonly OpenRecord[]): Results<string> {
    const { maxRecord } = this.context;
    const batch = batchOfHeld(records);
    let from = 0;
    for (const [index, { size, text, place }] of records.entries()) {
      if (size <= maxRecord) continue;
      yield batch.slice(from, index);
      yield new BadRecord(recordTooLong(maxRecord).locate(place), text, undefined, true);
      from = index + 1;
    }
    yield batch.slice(from);
  }
}
