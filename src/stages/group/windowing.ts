import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { timesInZone } from "../../core/cast/times-in-zone.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { FieldList } from "../../core/options/field-list.js";
import { checkState } from "../../core/runtime/state.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { scopeOf } from "../../core/stage/scope.js";
import type { FieldPath } from "../../core/values/fields.js";
import { FieldAbsent } from "../../core/values/fields.js";
import type { GroupingState } from "./grouping.js";
import { Grouping } from "./grouping.js";
import type { MeasureOptions } from "./measures.js";
import { measuredFields } from "./measures.js";
import { resultSchema } from "./result-schema.js";

/** Lengths are in milliseconds. */
export interface WindowSettings {
  readonly length: number;
  readonly time?: FieldPath;
  readonly late: number;
}

/** Checkpoints store this. */
interface WindowingState {
  readonly latest: number;
  readonly windows: ReadonlyMap<number, GroupingState>;
  readonly watched: FieldWatchState;
}

/** As counts of seconds or milliseconds, these would be times in 1970, or centuries from now. */
const DATE_AS_DIGITS = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:\d{4}|\d{6})?$/;
/** A year, a year and month, a year and its day, or a spreadsheet's count of days between 1968 and 2091. */
const SHORT_DATE = /^(?:(?:19|20)\d\d(?:0[1-9]|1[0-2]|[0-3]\d\d)?|(?:2[5-9]|[3-6]\d)\d{3}(?:[.,]\d+)?)$/;
const HOUR = 3_600_000;

/** Groups records in tumbling windows. A window closes when the latest time seen, less the lateness allowed, reaches its end. */
export class Windowing implements Step {
  /** By their start. */
  private readonly open = new Map<number, { grouping: Grouping; release(): void }>();
  private readonly watch: FieldWatch;
  private latest = Number.NEGATIVE_INFINITY;
  private hasJoinedKeys = false;

  constructor(
    private readonly keys: FieldList,
    private readonly measures: MeasureOptions,
    private readonly settings: WindowSettings,
    private readonly context: StageContext,
  ) {
    this.watch = new FieldWatch(measuredFields(measures), context);
  }

  *push(batch: Batch<unknown>): Results<unknown> {
    const { length, time, late } = this.settings;
    const [column] = time ? batch.columns([time]) : [];
    const times = time
      ? timesInZone(column, this.context.run.settings.zone)
      : new Float64Array(batch.length).fill(Math.max(this.latest, Date.now()));
    if (time && batch.length > 0) this.checkTime(time, column.text(0));
    let pending = new Map<number, number[]>();
    let indexes: number[] = [];
    for (let index = 0, current = Number.NaN; index < batch.length; index++) {
      const start = Math.floor(times[index] / length) * length;
      const isGood = start + length > this.latest - late;
      // Records in order close one window after another, and a batch of them must not keep them all open.
      if (!isGood || (start !== current && pending.size > late / length + 1)) {
        yield* this.add(batch, pending);
        [pending, current] = [new Map(), Number.NaN];
      }
      if (!isGood) {
        yield batch.reject(index, this.fault(column.value(index), times[index]));
        continue;
      }
      if (start !== current) {
        indexes = pending.get(start) ?? [];
        pending.set(start, indexes);
        current = start;
      }
      indexes.push(index);
      if (times[index] > this.latest) this.latest = times[index];
    }
    yield* this.add(batch, pending);
  }

  tick(): Results<unknown> | undefined {
    if (this.settings.time) return undefined;
    this.latest = Math.max(this.latest, Date.now());
    return this.closeUpTo(this.latest);
  }

  end(): Results<unknown> {
    this.watch.end();
    return this.closeUpTo(Number.POSITIVE_INFINITY);
  }

  schema(input: Schema): Schema {
    return input.isOpen && this.hasJoinedKeys ? UNKNOWN_SCHEMA : resultSchema(input, this.keys, this.measures, true);
  }

  close(): void {
    for (const { release } of this.open.values()) release();
  }

  save(): WindowingState {
    const windows = new Map(Array.from(this.open, ([start, { grouping }]) => [start, grouping.save()]));
    return { latest: this.latest, windows, watched: this.watch.save() };
  }

  load({ latest, windows, watched }: WindowingState): void {
    checkState(typeof latest === "number" && windows instanceof Map && [...windows.keys()].every(Number.isSafeInteger));
    this.latest = latest;
    this.watch.load(watched);
    for (const [start, state] of windows) this.windowAt(start).load(state);
  }

  /** A short number may also be the seconds since some start, so it is suspect only as the first time, and in long windows. */
  private checkTime(path: FieldPath, text: string): void {
    const isFirst = this.latest === Number.NEGATIVE_INFINITY;
    if (!DATE_AS_DIGITS.test(text) && !(isFirst && this.settings.length >= HOUR && SHORT_DATE.test(text))) return;
    this.context.run.note(
      "SUSPECT_TIME",
      `${path.join(".")} looks like a date written as digits, but is read as a count of time since 1970; write it as in 2026-01-31 or 2026-01-31T10:00:00`,
    );
  }

  /** Adds records to their windows, and then gives the results of those that have closed. */
  private *add(batch: Batch<unknown>, indexesByWindow: ReadonlyMap<number, readonly number[]>): Results<unknown> {
    const bad: BadRecord[] = [];
    for (const [start, indexes] of indexesByWindow) {
      const some =
        indexes.length === batch.length
          ? batch
          : batch.withRows(new Int32Array(indexes).map((index) => batch.rows[index]));
      for (const item of this.windowAt(start).push(some)) {
        if (item instanceof BadRecord) bad.push(item);
        else yield item;
      }
    }
    yield* bad.sort((a, b) => (a.error.record ?? 0) - (b.error.record ?? 0));
    yield* this.closeUpTo(this.latest - this.settings.late);
  }

  private windowAt(start: number): Grouping {
    const known = this.open.get(start);
    if (known) return known.grouping;
    const { context, release } = scopeOf(this.context);
    const grouping = new Grouping(this.keys, this.measures, context, this.watch);
    this.open.set(start, { grouping, release });
    return grouping;
  }

  private *closeUpTo(time: number): Results<unknown> {
    const closed = [...this.open].filter(([start]) => start + this.settings.length <= time).sort(([a], [b]) => a - b);
    for (const [start, { grouping, release }] of closed) {
      this.hasJoinedKeys ||= grouping.hasJoinedKeys;
      yield* grouping.results(new Date(start).toISOString());
      this.open.delete(start);
      release();
    }
  }

  private fault(value: unknown, time: number): unknown {
    const path = this.settings.time ?? [];
    if (value === undefined) return new FieldAbsent(path);
    if (Number.isNaN(time)) {
      return new DataError("NOT_A_TIME", `${path.join(".")} is ${describeValue(value)}, not a time`, {
        hint: "Give ISO 8601 text such as 2026-01-31T23:59:00Z, or seconds or milliseconds since 1970. Convert other forms with set.",
      });
    }
    const behind = Math.ceil((this.latest - time) / 1000);
    return new DataError(
      "TOO_LATE",
      `the window that holds ${new Date(time).toISOString()} has closed: the record is ${behind} s behind the latest`,
      {
        hint: `Keep windows open for longer with --late ${behind}s, sort the input, or set such records aside with --rejects.`,
      },
    );
  }
}
