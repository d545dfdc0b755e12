import { existsSync } from "node:fs";
import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { absentIn, type Column, type Faults, faultsIn } from "../../core/columns/column.js";
import { KeyTable } from "../../core/columns/key-table.js";
import { identityKeys } from "../../core/columns/keys.js";
import { asSpelled } from "../../core/columns/text.js";
import { DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { eachBatchOf } from "../../core/runtime/drain.js";
import type { InputGuard } from "../../core/runtime/input-guard.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { type FieldPath, isPlainObject } from "../../core/values/fields.js";
import { DeferredRecords } from "./deferred-records.js";
import { type FileLimits, FileSeries } from "./file-series.js";
import { type OutputFiles, tooManyFiles } from "./output-files.js";
import { MAX_FILES, type PathTemplate } from "./path-template.js";

/** Sends each record to its file. The files of the first keys are written as records come, and the others at the end. */
export class Splitter implements Step {
  private readonly keys: KeyTable;
  private readonly all: FileSeries[] = [];
  /** Several keys have one series if they are the same text, as 1 and "1" are. */
  private readonly byKey: FileSeries[] = [];
  private readonly byPath = new Map<string, FileSeries>();
  private deferred: DeferredRecords | undefined;
  /** The series of the record that is passing in pieces, unless that record is bad. */
  private ofPieces: FileSeries | undefined;

  constructor(
    private readonly template: PathTemplate,
    private readonly limits: FileLimits,
    private readonly files: OutputFiles,
    /** Joins the pieces of a record that must be deferred. */
    private readonly wholeRecords: InputGuard,
    private readonly context: StageContext,
  ) {
    this.keys = new KeyTable(context.scratch);
  }

  async push(batch: Batch<unknown>): Promise<void> {
    if (!batch.opens) return this.pushPiece(batch);
    this.ofPieces = undefined;
    if (this.all.length === 0) refuseBytes(batch);
    const { fields } = this.template;
    if (fields.length === 0) {
      this.ofPieces = this.all[0] ?? this.seriesFor([], batch, 0);
      return this.ofPieces.push(batch);
    }
    const columns = batch.columns(fields).map(asSpelled);
    const keys = identityKeys(columns);
    const faults = faultsIn([
      ...columns.flatMap((one, at) => [absentIn(one, fields[at]), nested(one, fields[at])]),
      keys,
    ]);
    if (faults.size === 0) return this.distribute(batch, columns, keys);
    for (const item of batch.splitAt(faults)) {
      if (item instanceof BadRecord) await this.context.emit(item);
      else if (item.length > 0) await this.push(item);
    }
  }

  async end(): Promise<void> {
    const { run } = this.context;
    for (const series of this.all.slice(0, this.files.mostOpen)) await series.end();
    await this.deferred?.writeTo(this.all);
    await this.files.finish();
    if (run.isTest) return;
    run.beforeCommit(() => {
      if (this.all.length === 0)
        run.note("EMPTY", `${this.template.text}: there were no records, so no file was written`);
      const stale = this.template.isNumbered && this.all.find(({ nextPath }) => existsSync(nextPath));
      if (stale)
        run.note(
          "STALE_FILES",
          `${stale.nextPath} and any later files are not from this run, and were left as they are`,
        );
    });
  }

  close(): Promise<void> {
    return this.files.close();
  }

  private async distribute(batch: Batch<unknown>, columns: readonly Column[], keys: Column): Promise<void> {
    const ids = this.keys.add(keys).slice();
    for (let index = 0; this.byKey.length < this.keys.size; index++) {
      if (ids[index] < this.byKey.length) continue;
      const values = columns.map((column) => column.value(index));
      this.byKey.push(this.seriesFor(values, batch, index));
    }
    if (batch.isPiece) {
      this.ofPieces = this.byKey[ids[0]];
      return this.pushPiece(batch);
    }
    const { mostOpen } = this.files;
    const { rows, ends, deferred } = groupRows(batch.rows, ids, this.byKey, mostOpen);
    for (let index = 0, start = 0; index < mostOpen; start = ends[index++]) {
      const pending = ends[index] > start && this.all[index].push(batch.withRows(rows.subarray(start, ends[index])));
      if (pending) await pending;
    }
    if (deferred.length > 0)
      await this.context.emit(this.defer(batch.withRows(rows.subarray(ends[mostOpen - 1])), deferred));
  }

  private pushPiece(piece: Batch<unknown>): Pending {
    const series = this.ofPieces;
    if (!series || series.index < this.files.mostOpen) return series?.push(piece);
    return this.context.emit(eachBatchOf(this.wholeRecords.admit(piece), (whole) => this.defer(whole, [series.index])));
  }

  private defer(batch: Batch<unknown>, indexes: readonly number[]): Results<never> {
    this.deferred ??= new DeferredRecords(this.context);
    return this.deferred.add(batch, indexes);
  }

  private seriesFor(values: readonly unknown[], batch: Batch<unknown>, index: number): FileSeries {
    const texts = this.template.fill(values);
    const path = texts.join("#");
    const known = this.byPath.get(path);
    if (known) return known;
    if (this.all.length === MAX_FILES) throw tooManyFiles().locate(batch.place(index));
    const series = new FileSeries(this.all.length, texts, this.limits, this.files);
    this.all.push(series);
    this.byPath.set(path, series);
    return series;
  }
}

/**
 * A counting sort of rows by their series, which keeps their order. `ends` has the end of each open series' rows. The
 * rows of all other series come last, and `deferred` has the index of the series of each.
 */
function groupRows(
  given: Int32Array,
  ids: Int32Array,
  byKey: readonly FileSeries[],
  mostOpen: number,
): { rows: Int32Array; ends: Int32Array; deferred: number[] } {
  const ends = new Int32Array(mostOpen + 2);
  for (let at = 0; at < ids.length; at++) ends[Math.min(byKey[ids[at]].index, mostOpen) + 1]++;
  // Each entry now becomes the start of its group, and placing the rows moves it to the end.
  for (let group = 1; group <= mostOpen; group++) ends[group] += ends[group - 1];
  const rows = new Int32Array(given.length);
  const deferred: number[] = [];
  for (let at = 0; at < ids.length; at++) {
    const { index } = byKey[ids[at]];
    rows[ends[Math.min(index, mostOpen)]++] = given[at];
    if (index >= mostOpen) deferred.push(index);
  }
  return { rows, ends, deferred };
}

/** A fault for each value that is a list or an object. */
function nested(column: Column, path: FieldPath): { faults: Faults } {
  const faults = new Map<number, DataError>();
  for (let index = 0; index < column.length && column.hasComposite; index++) {
    const value = column.isComposite(index) && column.value(index);
    if (!Array.isArray(value) && !isPlainObject(value)) continue;
    const reason = `{${path.join(".")}} is ${describeValue(value)}, which cannot name a file`;
    faults.set(index, new DataError("WRONG_KIND", reason, { hint: "Name a field within it, as in {user.id}." }));
  }
  return { faults };
}

/** Only foreign code can send bytes here, and they may be cut anywhere. */
function refuseBytes(batch: Batch<unknown>): void {
  if (batch.kind !== undefined || !(batch.get(0) instanceof Uint8Array)) return;
  throw new UsageError("MISMATCH", "needs records, but gets bytes", {
    hint: "Put a reader, such as lines() or parseCsv(), before it.",
  });
}
