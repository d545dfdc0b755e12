import type { Results } from "../../core/batch/batch.js";
import { type Batch, eachBatch } from "../../core/batch/batch.js";
import { type Arena, absentIn, Column, faultsIn } from "../../core/columns/column.js";
import { comparable, hasSpellings, respelled } from "../../core/columns/comparable.js";
import { decimalsIn } from "../../core/columns/decimals.js";
import { identityKeys } from "../../core/columns/keys.js";
import { type Numbers, numbersIn } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { FieldList } from "../../core/options/field-list.js";
import type { SPILLED } from "../../core/runtime/state.js";
import { checkState } from "../../core/runtime/state.js";
import { type LogicalType, scaleOf } from "../../core/schema/logical-type.js";
import { type Schema, typeOfKey, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { isGuessedNumber, noteMergedSpellings, spellingWidths } from "../../core/stage/merged-spellings.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import type { FieldPath } from "../../core/values/fields.js";
import { isObject } from "../../core/values/fields.js";
import { numberHint } from "../../core/values/number-text.js";
import { paused } from "../../io/spill/external-sort.js";
import type { FieldInput, Figure } from "./accumulators.js";
import { keyRemaker } from "./comparable-keys.js";
import type { ExactSum } from "./exact-sum.js";
import { FieldTypes, type SavedTypes } from "./field-types.js";
import type { SavedGroups } from "./group-table.js";
import { GroupTable } from "./group-table.js";
import { labelsOf } from "./labels.js";
import type { MeasuredField, MeasureOptions } from "./measures.js";
import { Measures, measuredFields } from "./measures.js";
import type { RangeKind } from "./range-reader.js";
import { type LeadingField, ResultBatches } from "./result-batches.js";
import { resultSchema } from "./result-schema.js";
import { COUNT, KEY, newStates } from "./states.js";

export interface GroupingState {
  readonly table?: SavedGroups | typeof SPILLED;
  /** Version 1 of the checkpoint and shard formats has this instead of the table. */
  readonly groups?: readonly Version1Group[];
  readonly watched: FieldWatchState;
  readonly joinedKeys?: readonly (readonly FieldPath[])[];
  readonly types?: SavedTypes;
  /** For each measured field, what its `RangeReader` has found. A state without this has only numbers. */
  readonly ranges?: readonly (RangeKind | undefined)[];
  readonly hasMergedSpellings?: boolean;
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
  private readonly types: FieldTypes;
  /** The keys of records that have a field with a comma in its name, by how many they are. */
  private readonly joinedKeys = new Map<number, readonly FieldPath[]>();
  private readonly typeOf = (path: FieldPath): LogicalType => this.types.of(path);

  constructor(
    private readonly keys: FieldList,
    private readonly options: MeasureOptions,
    private readonly context: StageContext,
    private readonly watch: FieldWatch = new FieldWatch(measuredFields(options), context),
  ) {
    this.types = new FieldTypes(context);
    this.measures = new Measures(options, context);
    this.table = new GroupTable(this.measures, context);
  }

  *push(batch: Batch<unknown>): Results<never> {
    this.watch.begin(batch);
    this.measures.declare(this.typeOf);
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
    measures.declare(this.typeOf);
    const out = new ResultBatches((length) => this.leadingFields(length, window), measures, this.context.arena());
    if (keys.paths.length === 0 && this.table.isEmpty && !window) {
      out.add(
        [],
        newStates(measures.stride, 1),
        0,
        measures.stores.map(({ store }) => store.readSorted(0).results()),
      );
      return yield* out.take();
    }
    yield* this.table.results(out);
    const guessed = keys.paths.filter((path) => this.isGuessed(path)).map((path) => path.join("."));
    if (measures.hasMergedSpellings) noteMergedSpellings(guessed, this.context.run);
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

  /** The window, and the fields of a key with this many values. */
  private leadingFields(length: number, window: string | undefined): LeadingField[] {
    const { keys, measures } = this;
    // A state that has no `joinedKeys` can have joined only the whole list.
    const readings = [keys.exact ? [keys.exact] : [], keys.paths, ...this.joinedKeys.values()];
    const paths = readings.findLast((reading) => reading.length === length) ?? [];
    const labels = labelsOf(paths, window ? ["window", ...measures.names] : measures.names);
    const fields = paths.map((path, at): LeadingField => {
      if (!hasSpellings(this.typeOf(path))) return { name: labels[at], valueIn: (key) => key[at] };
      // The digits of a time are those of the finest unit among the inputs, of which a pipe's is known only now.
      const latest = typeOfKey(this.context.inputSchema(), path);
      const type = hasSpellings(latest) ? latest : this.typeOf(path);
      return { name: labels[at], valueIn: (key) => respelled(key[at], type) };
    });
    return window ? [{ name: "window", valueIn: () => window }, ...fields] : fields;
  }

  private stateWith(table: GroupingState["table"]): GroupingState {
    const joinedKeys = this.joinedKeys.size > 0 ? [...this.joinedKeys.values()] : undefined;
    const { hasMergedSpellings, fields } = this.measures;
    const ranges = fields.map(({ range }) => range?.kind);
    return { table, watched: this.watch.save(), joinedKeys, types: this.types.save(), ranges, hasMergedSpellings };
  }

  load({ table, groups, watched, joinedKeys = [], types, ranges, hasMergedSpellings = false }: GroupingState): void {
    for (const paths of joinedKeys) this.joinedKeys.set(paths.length, paths);
    this.watch.load(watched);
    checkState(Array.isArray(groups) || (typeof table === "object" && table !== null));
    checkState(types === undefined || types instanceof Map);
    const { keys, measures, typeOf, context } = this;
    if (types) this.types.load(types);
    measures.declare(typeOf);
    measures.hasMergedSpellings ||= hasMergedSpellings;
    const hasGroups = !!groups?.length || (typeof table === "object" && table.size > 0);
    for (const [at, { range }] of measures.fields.entries())
      range?.load(ranges ? ranges[at] : hasGroups ? "number" : undefined);
    const keyPaths = joinedKeys[0] ?? keys.paths;
    const isStale =
      typeof table === "object" &&
      (table.keyEncoding ?? 1) === 1 &&
      [...keyPaths, ...measuredFields(this.options)].map(typeOf).some(hasSpellings);
    if (typeof table === "object")
      this.table.load(table, isStale ? keyRemaker(keyPaths, measures, typeOf, context) : undefined);
    if (groups) this.loadVersion1(groups);
  }

  private add(batch: Batch<unknown>, paths: readonly FieldPath[]): Results<never> {
    const { fields } = this.measures;
    const columns = batch.columns([...fields.map(({ path }) => path), ...paths]);
    const keyColumns = columns.slice(fields.length);
    const inputs = this.watch
      .see(columns.slice(0, fields.length))
      .map((column, at) => this.inputOf(column, fields[at]));
    const checked = [
      ...inputs.flatMap(({ numbers, instants, identities }) => [numbers ?? instants ?? [], identities ?? []].flat()),
      ...paths.map((path, at) => absentIn(keyColumns[at], path)),
    ];
    const keysAt = (indexes: Int32Array): Column =>
      this.keysOf(
        keyColumns.map((column) => column.take(indexes, batch.arena)),
        paths,
        indexes.length,
        batch.arena,
      );
    const known = faultsIn(checked).size === 0 ? this.table.idsByCodes(keyColumns, batch, keysAt) : undefined;
    if (known) {
      this.table.accumulate(known, inputs, batch.arena);
      return paused(this.table.makeRoom());
    }
    const keys = this.keysOf(keyColumns, paths, batch.length, batch.arena);
    const faults = faultsIn([...checked, keys]);
    if (faults.size > 0) return eachBatch(batch.splitAt(faults), (good) => this.add(good, paths));
    const ids = this.table.add(keys, keyColumns, inputs);
    const widths = spellingWidths(keyColumns.filter((_, at) => this.isGuessed(paths[at])));
    if (widths) this.table.noteWidths(ids, widths);
    return paused(this.table.makeRoom());
  }

  /** Without keys, all records have the same one. */
  private keysOf(columns: readonly Column[], paths: readonly FieldPath[], length: number, arena: Arena): Column {
    if (columns.length === 0) return identityKeys([Column.nulls(length, arena)]);
    return identityKeys(columns.map((column, at) => comparable(column, this.typeOf(paths[at]))));
  }

  private isGuessed(path: FieldPath): boolean {
    return isGuessedNumber(path, this.typeOf(path), this.context.run);
  }

  private inputOf(column: Column, { path, isNumeric, range, distinct }: MeasuredField): FieldInput {
    const type = this.typeOf(path);
    // The text of a declared decimal has a point, whatever `--decimal-comma` says.
    const syntax = isNumeric && type.kind !== "decimal" ? numberSyntaxOf(path, this.context) : {};
    const refuse = (value: unknown): DataError =>
      new DataError("NOT_A_NUMBER", `${path.join(".")} is ${describeValue(value)}, not a number`, {
        hint:
          numberHint(value, syntax) ??
          "If it stands for no value, name it with --null. Otherwise drop such records with filter.",
      });
    const asNumbers = (): Numbers => numbersIn(column, syntax, refuse, true);
    const { numbers, instants } = range?.read(column, syntax, asNumbers) ?? {
      numbers: isNumeric ? asNumbers() : undefined,
    };
    return {
      column,
      numbers,
      instants,
      decimals: numbers && scaleOf(type) > 0 ? decimalsIn(column, numbers, scaleOf(type)) : undefined,
      identities: distinct && identityKeys([comparable(column, type)]),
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
