import type { Batch, Results } from "../../core/batch/batch.js";
import { allRows } from "../../core/columns/rows.js";
import { type FieldList, WHOLE_RECORD } from "../../core/options/field-list.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { eachBatchOf } from "../../core/runtime/drain.js";
import { SPILLED } from "../../core/runtime/state.js";
import type { Schema } from "../../core/schema/schema.js";
import type { StageContext, StageDefinition, Step, StepResult } from "../../core/stage/definition.js";
import { nullsOfField } from "../../core/stage/field-syntax.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { asReader } from "../../core/stage/reader.js";
import type { Fields } from "../../core/values/fields.js";
import { inspect } from "../../io/input/input-file.js";
import type { Arena } from "../../kernels/arena.js";
import { otherFileOptions } from "../plan/served-format.js";
import { addFields, freeNames, joinedSchema } from "./add-fields.js";
import type { JoinKeys } from "./join-keys.js";
import { joinKeysOf } from "./join-keys.js";
import type { Joined, JoinSpill } from "./join-spill.js";
import { LookupTable } from "./lookup-table.js";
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
export function headerEditKey({ file, on, otherOn, otherFrom, otherOption }: JoinSettings): string {
  return JSON.stringify([file, otherFrom, otherOn ?? on, otherOption]);
}

/** Checkpoints and shards store this. */
interface JoiningState {
  readonly watched: FieldWatchState;
  readonly hasMatched: boolean;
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
  private spill: JoinSpill | undefined;
  private isLoaded = false;
  private hasMatched = false;

  constructor(
    private readonly settings: JoinSettings,
    reader: StageDefinition,
    private readonly context: StageContext,
  ) {
    inspect(settings.file);
    this.selects = onlySelects(settings, reader);
    this.arena = context.arena();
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
    const found = this.keysOf(batch, !!this.spill);
    this.watch.look(batch, found.paths);
    if (found.keys.faults.size > 0) return eachBatchOf(batch.splitAt(found.keys.faults), (good) => this.push(good));
    if (this.other.maySpellDifferently(found))
      this.context.run.note(
        "TEXT_AS_NUMBER",
        "keys compare as text, so a cell such as 2.50 does not match the number 2.5",
      );
    return this.spill ? this.spill.addInput(batch, found.keys) : eachJoined(this.probe(batch, found));
  }

  /** The schema needs the other file's fields, also where no record has come to this step. */
  prepare(): Promise<void> | undefined {
    return this.isLoaded || this.selects ? undefined : this.loadOtherFile();
  }

  end(): StepResult {
    const loading = this.context.run.isPart ? undefined : this.prepare();
    return loading ? loading.then(() => this.finish()) : this.finish();
  }

  schema(input: Schema): Schema {
    if (this.selects) return input;
    if (!this.isLoaded) return { ...input, isOpen: true };
    return joinedSchema(input, this.other.addedFields, this.clashes);
  }

  private *finish(): Results<unknown> {
    this.watch.end();
    const { file } = this.settings;
    yield* this.spill?.results({
      load: (batch) => this.other.addToTable(batch),
      isFull: () => this.table.isFull,
      probe: (batch) => this.probe(batch, this.keysOf(batch)),
      clear: () => this.table.clear(),
    }) ?? [];
    if (this.watch.hasBegun && !this.hasMatched) {
      this.context.run.note(
        "NO_JOIN_MATCH",
        `no record has a key that is in ${withoutSecrets(file)}; keys compare as text, so 7 does not match 007 or 7.0`,
      );
    }
  }

  save(): JoiningState {
    return { watched: this.watch.save(), hasMatched: this.hasMatched, spilled: this.spill && SPILLED };
  }

  load({ watched, hasMatched }: JoiningState): void {
    this.watch.load(watched);
    this.hasMatched ||= hasMatched;
  }

  private keysOf(batch: Batch<unknown>, forSorting = false): JoinKeys {
    return joinKeysOf(batch, this.settings.on, (path) => nullsOfField(path, this.context), forSorting);
  }

  private async loadOtherFile(): Promise<void> {
    this.spill = await this.other.load();
    this.isLoaded = true;
    if (this.spill && this.context.run.settings.follow)
      this.context.run.note(
        "OUTPUT_DELAYED",
        "the other file does not fit in --memory, so records come out only when the run is stopped",
      );
    if (this.selects) return;
    this.context.run.joinedFields.set(headerEditKey(this.settings), {
      names: this.table.fieldNames,
      numberSyntaxOf: (name) => this.other.numberSyntaxOf(name),
    });
    this.context.run.headerEdits.set(headerEditKey(this.settings), (own) => [
      ...own,
      ...freeNames(this.table.fieldNames, (name) => own.includes(name)),
    ]);
  }

  /** The results for a batch, each with the index in the batch of the record that it came from. */
  private *probe(batch: Batch<unknown>, keys: JoinKeys): Generator<Joined> {
    const { how } = this.settings;
    const ids = this.table.find(keys);
    this.hasMatched ||= ids.some((id) => id >= 0);
    const chosen = (indexes: Int32Array): Batch<unknown> => batch.withRows(indexes.map((index) => batch.rows[index]));
    if (this.selects) {
      const indexes = allRows(batch.length).filter((index) => how === "left" || ids[index] < 0 === (how === "anti"));
      return yield { indexes, results: [chosen(indexes)] };
    }
    for (const { indexes, rows } of this.table.matches(ids, how === "left")) {
      this.arena.reset();
      yield {
        indexes,
        results: addFields(chosen(indexes).viewedBy({ arena: this.arena }), this.table, rows, this.clashes),
      };
    }
  }
}

function* eachJoined(joined: Iterable<Joined>): Results<unknown> {
  for (const { results } of joined) yield* results;
}
