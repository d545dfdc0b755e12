import type { Batch, Results } from "../../core/batch/batch.js";
import { CodedIds } from "../../core/columns/coded-ids.js";
import type { Column } from "../../core/columns/column.js";
import { type FieldList, WHOLE_RECORD } from "../../core/options/field-list.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { eachBatchOf } from "../../core/runtime/drain.js";
import { checkState, isListOf, SPILLED } from "../../core/runtime/state.js";
import { type Schema, typeNamed } from "../../core/schema/schema.js";
import type { StageContext, StageDefinition, Step, StepResult } from "../../core/stage/definition.js";
import { nullsOfField } from "../../core/stage/field-syntax.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { asReader } from "../../core/stage/reader.js";
import type { Fields } from "../../core/values/fields.js";
import { filesAt } from "../../io/input/folders.js";
import { inspect } from "../../io/input/input-file.js";
import type { Arena } from "../../kernels/arena.js";
import { otherFileOptions } from "../plan/served-format.js";
import { addFields, joinedSchema } from "./add-fields.js";
import type { JoinKeys, KeyFields } from "./join-keys.js";
import { joinKeysOf, keyFieldsOf } from "./join-keys.js";
import type { JoinSpill } from "./join-spill.js";
import { LookupTable } from "./lookup-table.js";
import { NearMisses } from "./near-misses.js";
import { OtherFile } from "./other-file.js";
import { otherReading } from "./other-options.js";

export interface JoinSettings {
  readonly file: string;
  readonly on: FieldList;
  readonly otherOn?: FieldList;
  readonly how: "inner" | "left" | "semi" | "anti";
  readonly otherFrom?: string;
  readonly otherOption?: Fields;
}

/** Whether a join passes records on untouched. A list of keys has no fields to add. */
export function onlySelects({ how }: JoinSettings, reader: StageDefinition): boolean {
  return how === "semi" || how === "anti" || asReader(reader).format === "lines";
}

/** Joins of one file by one key add the same fields. */
export function joinedFieldsKey({ file, on, otherOn, otherFrom, otherOption }: JoinSettings): string {
  return JSON.stringify([file, otherFrom, otherOn ?? on, otherOption]);
}

/** Checkpoints and shards store this. */
interface JoiningState {
  readonly watched: FieldWatchState;
  readonly hasMatched: boolean;
  /** The sample of `NearMisses`, until a record matches. */
  readonly firstKeys?: readonly string[];
  readonly spilled?: typeof SPILLED;
}

/** The step of `join`: a hash join while the other file fits in memory, and a sort-merge join if it does not. */
export class Joining implements Step {
  private readonly table: LookupTable;
  private readonly watch: FieldWatch;
  private readonly other: OtherFile;
  private readonly selects: boolean;
  /** For one batch of results, of which a batch of input may give many. */
  private readonly arena: Arena;
  /** The names that the input turned out to have too, which an open schema does not tell. */
  private readonly clashes = new Set<string>();
  private readonly coded: CodedIds;
  private readonly nearMisses = new NearMisses();
  private spill: JoinSpill | undefined;
  private isLoaded = false;
  private hasMatched = false;
  private hasRepeatedRow = false;

  constructor(
    private readonly settings: JoinSettings,
    reader: StageDefinition,
    private readonly context: StageContext,
  ) {
    for (const file of filesAt(settings.file)) inspect(file);
    this.selects = onlySelects(settings, reader);
    this.arena = context.arena();
    this.coded = new CodedIds(context.arena());
    this.table = new LookupTable(!this.selects, context);
    const otherOn = asReader(reader).format === "lines" ? WHOLE_RECORD : (settings.otherOn ?? settings.on);
    const download = otherFileOptions(settings.file, reader, (format) => {
      if (settings.otherFrom) return;
      const advice = `its server says that it is ${format}: add --other-from ${format}`;
      context.run.note("OTHER_FORMAT", `${withoutSecrets(settings.file)} is read as a list of keys, but ${advice}`);
    });
    const reading = otherReading(reader, settings.otherOption);
    this.other = new OtherFile(settings.file, reading, otherOn, this.table, context, download);
    this.watch = new FieldWatch(settings.on.paths, context);
  }

  push(batch: Batch<unknown>): StepResult {
    if (!this.isLoaded) return this.loadOtherFile().then(() => this.push(batch));
    this.watch.begin(batch);
    const fields = keyFieldsOf(batch, this.settings.on);
    this.watch.look(batch, fields.paths);
    const keysAt = (indexes: Int32Array): JoinKeys =>
      this.keysOf({ ...fields, columns: fields.columns.map((column) => column.take(indexes, batch.arena)) });
    const known = this.spill
      ? undefined
      : this.coded.idsOf(fields.columns, batch.length, batch.arena, (indexes) => this.find(keysAt(indexes)));
    if (known) return this.probe(batch, known);
    const found = this.keysOf(fields);
    if (found.keys.faults.size > 0) return eachBatchOf(batch.splitAt(found.keys.faults), (good) => this.push(good));
    if (!this.spill) return this.probe(batch, this.find(found));
    this.examine(found);
    return this.spill.addInput(batch, found);
  }

  /** The schema needs the other file's fields, also where no record has come to this step. */
  prepare(): Promise<void> | undefined {
    return this.isLoaded || this.selects ? undefined : this.loadOtherFile();
  }

  end(): StepResult {
    const isNeeded = !this.selects || (this.watch.hasBegun && !this.hasMatched);
    const loading = isNeeded && !this.isLoaded && !this.context.run.isPart ? this.loadOtherFile() : undefined;
    return loading ? loading.then(() => this.finish()) : this.finish();
  }

  schema(input: Schema): Schema {
    if (this.selects) return input;
    if (!this.isLoaded) return { ...input, isOpen: true, columns: undefined };
    return joinedSchema(input, this.other.addedFields, this.clashes);
  }

  private *finish(): Results<unknown> {
    this.watch.end();
    const { file, how } = this.settings;
    yield* this.spill?.results({
      load: (batch) => this.other.addToTable(batch, true),
      find: (keys) => this.noted(this.table.find(keys)),
      keepsMatched: how !== "anti",
      keepsUnmatched: how === "anti" || how === "left",
      results: (batch, indexes, added) => this.results(batch, indexes, added),
    }) ?? [];
    if (!this.watch.hasBegun || this.hasMatched || !this.other.hasRecords) return;
    // An anti join often has no match, as when it keeps the records that are new.
    if (how === "anti" && !this.nearMisses.isAmong(this.other.firstKeys())) return;
    const reason =
      how === "anti"
        ? "although some differ only in spaces, letter case or the spelling of a number"
        : "so 7 does not match 007 or 7.0";
    this.context.run.note(
      "NO_JOIN_MATCH",
      `no record has a key that is in ${withoutSecrets(file)}; keys compare as text, ${reason}`,
    );
  }

  save(): JoiningState {
    return {
      watched: this.watch.save(),
      hasMatched: this.hasMatched,
      spilled: this.spill && SPILLED,
      firstKeys: this.hasMatched ? undefined : this.nearMisses.save(),
    };
  }

  load({ watched, hasMatched, firstKeys = [] }: JoiningState): void {
    this.watch.load(watched);
    this.hasMatched ||= hasMatched;
    checkState(isListOf(firstKeys, (key) => typeof key === "string"));
    this.nearMisses.load(firstKeys);
  }

  private keysOf(fields: KeyFields): JoinKeys {
    return joinKeysOf(fields, (path) => nullsOfField(path, this.context), this.other.comparisons, !!this.spill);
  }

  /** For each key its id in the table, or -1. */
  private find(found: JoinKeys): Int32Array {
    this.examine(found);
    return this.noted(this.table.find(found.keys, found.isMissing));
  }

  /** Looks for signs that keys are spelled differently in the two files. */
  private examine(found: JoinKeys): void {
    if (this.settings.how === "anti" && !this.hasMatched) this.nearMisses.add(found);
    if (this.other.maySpellDifferently(found))
      this.context.run.note(
        "TEXT_AS_NUMBER",
        "keys compare as text, so a cell such as 2.50 does not match the number 2.5",
      );
  }

  /** Notes what some key ids show, and returns them. */
  private noted(ids: Int32Array): Int32Array {
    this.hasMatched ||= ids.some((id) => id >= 0);
    if (this.hasRepeatedRow || !this.table.hasRepeatedRow(ids, this.arena)) return ids;
    this.hasRepeatedRow = true;
    this.context.run.note(
      "REPEATED_ROW",
      `${withoutSecrets(this.settings.file)} has rows that are the same in every field, so the records that match them are repeated; remove such rows with unique`,
    );
    return ids;
  }

  private async loadOtherFile(): Promise<void> {
    this.spill = await this.other.load(
      this.settings.on.paths.map((path) => typeNamed(this.context.inputSchema(), path)),
    );
    this.isLoaded = true;
    if (this.spill && this.context.run.settings.follow)
      this.context.run.note(
        "OUTPUT_DELAYED",
        "the other file does not fit in --memory, so records come out only when the run is stopped",
      );
    if (this.selects) return;
    this.context.run.joinedFields.set(joinedFieldsKey(this.settings), {
      names: this.table.fieldNames,
      numberSyntaxOf: (name) => this.other.numberSyntaxOf(name),
    });
  }

  /** The results for a batch, given the id of each record's key. */
  private *probe(batch: Batch<unknown>, ids: Int32Array): Results<unknown> {
    const { how } = this.settings;
    if (this.selects) return yield batch.where((index) => how === "left" || ids[index] < 0 === (how === "anti"));
    for (const { indexes, rows } of this.table.matches(ids, how === "left"))
      yield* this.results(batch, indexes, (arena) => this.table.columns(rows, arena));
  }

  private results(batch: Batch<unknown>, indexes: Int32Array, added: (arena: Arena) => Column[]): Results<unknown> {
    const { arena } = this;
    const chosen = batch.withRows(indexes.map((index) => batch.rows[index]));
    if (this.selects) return [chosen];
    arena.reset();
    return addFields(chosen.viewedBy({ arena }), this.table.fieldNames, added(arena), this.clashes);
  }
}
