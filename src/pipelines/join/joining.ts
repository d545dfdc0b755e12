import type { Batch, Results } from "../../core/batch/batch.js";
import { MAX_TABLE_BYTES } from "../../core/columns/key-table.js";
import { allRows } from "../../core/columns/rows.js";
import type { DataError } from "../../core/errors/errors.js";
import { UsageError } from "../../core/errors/errors.js";
import { eachBatchOf } from "../../core/runtime/drain.js";
import { SPILLED } from "../../core/runtime/state.js";
import type { StageContext, StageDefinition, Step, StepResult } from "../../core/stage/definition.js";
import type { FieldWatchState } from "../../core/stage/field-watch.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { outOfMemory } from "../../core/stage/memory.js";
import { missingField } from "../../core/values/fields.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect } from "../../io/input/input-file.js";
import type { Arena } from "../../kernels/arena.js";
import type { GroupKeys } from "../../stages/group/grouping.js";
import { addFields } from "./add-fields.js";
import type { JoinKeys } from "./join-keys.js";
import { joinKeysOf } from "./join-keys.js";
import type { Joined } from "./join-spill.js";
import { JoinSpill } from "./join-spill.js";
import { LookupTable } from "./lookup-table.js";
import { readOtherFile } from "./other-file.js";

export interface JoinSettings {
  readonly file: string;
  readonly on: GroupKeys;
  readonly otherOn?: GroupKeys;
  readonly how: "inner" | "left" | "semi" | "anti";
  readonly otherFrom?: string;
}

/** Whether a join passes records on untouched. A list of keys has no fields to add. */
export function onlySelects({ how }: JoinSettings, reader: StageDefinition): boolean {
  return how === "semi" || how === "anti" || reader.format === "lines";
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
  private readonly otherOn: GroupKeys;
  private readonly selects: boolean;
  /** For one batch of results, of which a batch of input may give many. */
  private readonly arena: Arena;
  private spill: JoinSpill | undefined;
  private isLoaded = false;
  private hasMatched = false;

  constructor(
    private readonly settings: JoinSettings,
    private readonly reader: StageDefinition,
    private readonly context: StageContext,
  ) {
    inspect(settings.file);
    this.selects = onlySelects(settings, reader);
    this.otherOn = reader.format === "lines" ? { paths: [[]] } : (settings.otherOn ?? settings.on);
    this.arena = context.arena();
    this.table = new LookupTable(!this.selects, context);
    this.watch = new FieldWatch(settings.on.paths, context);
  }

  push(batch: Batch<unknown>): StepResult {
    if (!this.isLoaded) return this.loadOtherFile().then(() => this.push(batch));
    this.watch.begin(batch);
    const found = this.keysOf(batch, this.settings.on, !!this.spill);
    this.watch.load({
      found: this.settings.on.paths.map((_, at) => (found.columns[at] ?? found.columns[0]).isPresent),
    });
    if (found.keys.faults.size > 0) return eachBatchOf(batch.splitAt(found.keys.faults), (good) => this.push(good));
    return this.spill ? this.spill.addInput(batch, found.keys) : eachJoined(this.probe(batch, found));
  }

  *end(): Results<unknown> {
    this.watch.end();
    const { on, file } = this.settings;
    yield* this.spill?.results({
      load: (batch) => this.table.add(batch, this.keysOf(batch, this.otherOn)),
      isFull: () => this.isFull,
      probe: (batch) => this.probe(batch, this.keysOf(batch, on)),
      clear: () => this.table.clear(),
    }) ?? [];
    if (this.watch.save().hints && !this.hasMatched) {
      this.context.note(`no record has a key that is in ${file}; keys compare as text, so 7 does not match 007 or 7.0`);
    }
  }

  save(): JoiningState {
    return { watched: this.watch.save(), hasMatched: this.hasMatched, spilled: this.spill && SPILLED };
  }

  load({ watched, hasMatched }: JoiningState): void {
    this.watch.load(watched);
    this.hasMatched ||= hasMatched;
  }

  private get isFull(): boolean {
    return this.table.bytes > Math.min(this.context.memory / 2, MAX_TABLE_BYTES);
  }

  private keysOf(batch: Batch<unknown>, on: GroupKeys, forSorting = false): JoinKeys {
    return joinKeysOf(batch, on, this.context.run.settings, forSorting);
  }

  private async loadOtherFile(): Promise<void> {
    const { context, otherOn, table } = this;
    const { file } = this.settings;
    // The records are stored for a sort as they come, if the file cannot be read again.
    const canReadAgain = inspect(file).isFile() && file !== STANDARD_STREAM;
    let spill = canReadAgain ? undefined : new JoinSpill(context);
    let absent: DataError | undefined;
    let hasKeyField = false;
    let overflows = false;
    await readOtherFile(file, this.reader, context, (all) => {
      const { columns, paths, isMissing, keys } = this.keysOf(all, otherOn);
      for (const [index, fault] of keys.faults) throw all.reject(index, fault).error;
      const lacking = paths.find((_, at) => !columns[at].isPresent);
      hasKeyField ||= !lacking;
      absent ??= lacking && missingField(all.get(0), lacking);
      const batch = all.where((index) => !isMissing(index));
      table.addNames(all, paths);
      if (batch.length === 0) return;
      if (!overflows) table.add(batch, this.keysOf(batch, otherOn));
      spill?.addOther(batch, this.keysOf(batch, otherOn, true).keys);
      overflows ||= this.isFull;
      if (overflows && context.run.isPart)
        throw outOfMemory(`the records of ${file}`, context, "Or run the join on one machine.");
    });
    if (absent && !hasKeyField) {
      throw new UsageError("MISSING_FIELD", absent.reason.replace("the record has no", "no record has the"), {
        file,
        hint: `${absent.hint} Name this file's key with --other-on.`,
      });
    }
    if (overflows && !spill) {
      spill = new JoinSpill(context);
      table.clear();
      await readOtherFile(file, this.reader, context, (all) => {
        const { isMissing } = this.keysOf(all, otherOn);
        const batch = all.where((index) => !isMissing(index));
        if (batch.length > 0) spill?.addOther(batch, this.keysOf(batch, otherOn, true).keys);
      });
    }
    this.spill = overflows ? spill : undefined;
    this.isLoaded = true;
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
      yield { indexes, results: addFields(chosen(indexes).viewedBy({ arena: this.arena }), this.table, rows) };
    }
  }
}

function* eachJoined(joined: Iterable<Joined>): Results<unknown> {
  for (const { results } of joined) yield* results;
}
