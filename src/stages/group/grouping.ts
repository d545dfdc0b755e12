import type { Results } from "../../core/batch/batch.js";
import { Batch, eachBatch } from "../../core/batch/batch.js";
import { absentIn, Column, faultsIn } from "../../core/columns/column.js";
import { identityKeys } from "../../core/columns/keys.js";
import { numbersIn } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { FieldList } from "../../core/options/field-list.js";
import type { SPILLED } from "../../core/runtime/state.js";
import { checkState } from "../../core/runtime/state.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { isObject, setField } from "../../core/values/fields.js";
import { numberHint } from "../../core/values/number-text.js";
import { paused } from "../../io/spill/external-sort.js";
import type { FieldInput, Figure } from "./accumulators.js";
import type { ExactSum } from "./exact-sum.js";
import type { SavedGroups } from "./group-table.js";
import { GroupTable } from "./group-table.js";
import { labelsOf } from "./labels.js";
import type { MeasuredField, MeasureOptions } from "./measures.js";
import { Measures, measuredFields } from "./measures.js";
import { resultSchema } from "./result-schema.js";
import { COUNT, KEY, newStates } from "./states.js";

export interface GroupingState {
  readonly table?: SavedGroups | typeof SPILLED;
  /** Version 1 of the checkpoint and shard formats has this instead of the table. */
  readonly groups?: readonly Version1Group[];
  readonly watched: FieldWatchState;
  readonly joinedKeys?: readonly (readonly FieldPath[])[];
}

interface Version1Group {
  readonly key: unknown;
  readonly count: number;
  /** One for each measured field. */
  readonly tallies: readonly (ExactSum & { count: number; areIntegers: boolean; min?: Figure; max?: Figure })[];
}

/** The step of `group` and `summarise`. */
export class Grouping implements Step {
  private readonly measures: Measures;
  private readonly table: GroupTable;
  /** The keys of records that have a field with a comma in its name, by how many they are. */
  private readonly joinedKeys = new Map<number, readonly FieldPath[]>();

  constructor(
    private readonly keys: FieldList,
    private readonly options: MeasureOptions,
    private readonly context: StageContext,
    private readonly watch: FieldWatch = new FieldWatch(measuredFields(options), context),
  ) {
    this.measures = new Measures(options, context);
    this.table = new GroupTable(this.measures, context);
  }

  *push(batch: Batch<unknown>): Results<never> {
    this.watch.begin(batch);
    for (const { batch: run, paths } of resolveList(batch, this.keys)) {
      if (paths !== this.keys.paths) this.joinedKeys.set(paths.length, paths);
      yield* this.add(run, paths);
    }
  }

  end(): Results<unknown> {
    this.watch.end();
    return this.results();
  }

  /** A record for each group, after the start of its window if it has one. */
  *results(window?: string): Results<unknown> {
    const { measures, keys } = this;
    if (keys.paths.length === 0 && this.table.isEmpty && !window) {
      const stored = measures.stores.map(({ store }) => store.readSorted(0).results());
      return yield Batch.of([measures.complete({}, newStates(measures.stride, 1), 0, stored)]);
    }
    const results = window ? ["window", ...measures.names] : measures.names;
    // A state that has no `joinedKeys` can have joined only the whole list.
    const readings = [keys.exact ? [keys.exact] : [], keys.paths, ...this.joinedKeys.values()];
    const labelsByCount = new Map(readings.map((paths) => [paths.length, labelsOf(paths, results)]));
    yield* this.table.results((values) => {
      const record: Fields = window ? { window } : {};
      const labels = labelsByCount.get(values.length) ?? [];
      for (let at = 0; at < labels.length; at++) setField(record, labels[at], values[at]);
      return record;
    });
  }

  /** Whether a name with commas was read as one field in some records. */
  get hasJoinedKeys(): boolean {
    return this.joinedKeys.size > 0;
  }

  /** Where no header says which commas separate the keys, that may differ from record to record. */
  schema(input: Schema): Schema {
    return input.isOpen && this.hasJoinedKeys ? UNKNOWN_SCHEMA : resultSchema(input, this.keys, this.options, false);
  }

  save(): GroupingState {
    return this.stateWith(this.table.save());
  }

  saveShared(allocate: (size: number) => Uint8Array): GroupingState {
    return this.stateWith(this.table.save(allocate));
  }

  private stateWith(table: GroupingState["table"]): GroupingState {
    const joinedKeys = this.joinedKeys.size > 0 ? [...this.joinedKeys.values()] : undefined;
    return { table, watched: this.watch.save(), joinedKeys };
  }

  load({ table, groups, watched, joinedKeys = [] }: GroupingState): void {
    for (const paths of joinedKeys) this.joinedKeys.set(paths.length, paths);
    this.watch.load(watched);
    checkState(Array.isArray(groups) || (typeof table === "object" && table !== null));
    if (typeof table === "object") this.table.load(table);
    if (groups) this.loadVersion1(groups);
  }

  private add(batch: Batch<unknown>, paths: readonly FieldPath[]): Results<never> {
    const { fields } = this.measures;
    const columns = batch.columns([...fields.map(({ path }) => path), ...paths]);
    // Without keys, all records have the same one.
    const keyColumns = paths.length > 0 ? columns.slice(fields.length) : [Column.nulls(batch.length, batch.arena)];
    const inputs = this.watch
      .see(columns.slice(0, fields.length))
      .map((column, at) => this.inputOf(column, fields[at]));
    const keys = identityKeys(keyColumns);
    const faults = faultsIn([
      ...inputs.flatMap(({ numbers, identities }) => [numbers ?? [], identities ?? []].flat()),
      ...paths.map((path, at) => absentIn(keyColumns[at], path)),
      keys,
    ]);
    if (faults.size > 0) return eachBatch(batch.splitAt(faults), (good) => this.add(good, paths));
    this.table.add(keys, keyColumns, inputs);
    return paused(this.table.makeRoom());
  }

  private inputOf(column: Column, { path, isNumeric, distinct }: MeasuredField): FieldInput {
    const syntax = isNumeric ? numberSyntaxOf(path, this.context) : {};
    const refuse = (value: unknown): DataError =>
      new DataError("NOT_A_NUMBER", `${path.join(".")} is ${describeValue(value)}, not a number`, {
        hint:
          numberHint(value, syntax) ??
          "If it stands for no value, name it with --null. Otherwise drop such records with filter.",
      });
    return {
      column,
      numbers: isNumeric ? numbersIn(column, syntax, refuse, true) : undefined,
      identities: distinct && identityKeys([column]),
    };
  }

  private loadVersion1(groups: readonly Version1Group[]): void {
    const { stride, fields } = this.measures;
    const states = newStates(stride, groups.length);
    for (const [id, { key, count, tallies }] of groups.entries()) {
      const row = id * stride;
      states.rows[row + COUNT] = count;
      if (isObject(key)) states.extras.set(row + KEY, [key]);
      for (const [at, tally] of tallies.entries()) {
        fields[at].sum?.set(states, row, tally.count, tally.areIntegers, {
          partials: tally.partials,
          large: tally.large,
        });
        fields[at].min?.consider(states, row, tally.min);
        fields[at].max?.consider(states, row, tally.max);
      }
    }
    const keys = groups.map(({ key }) => key);
    this.table.merge(identityKeys([Column.of(keys, this.context.arena())]), states);
  }
}
