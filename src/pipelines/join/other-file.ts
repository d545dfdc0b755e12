import type { Batch } from "../../core/batch/batch.js";
import { UsageError } from "../../core/errors/errors.js";
import { type FieldList, pathsIn } from "../../core/options/field-list.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { type Field, type LogicalType, UNKNOWN } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema, typeAt, typeNamed, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { ColumnFinder } from "../../core/stage/column-finder.js";
import type { StageContext } from "../../core/stage/definition.js";
import { outOfMemory } from "../../core/stage/memory.js";
import { resolvedColumns, unaliased } from "../../core/values/column-names.js";
import { needsFields } from "../../core/values/field-edit.js";
import { missingField } from "../../core/values/fields.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { asDialect } from "../../formats/csv/dialect.js";
import type { DownloadOptions } from "../../io/http/options.js";
import { filesAt, folderKeysOf } from "../../io/input/folders.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, readFileInto } from "../../io/input/input-file.js";
import { stagesAfter } from "../../stages/cast/after-reader.js";
import { refuseUrls } from "../plan/urls.js";
import { childRun } from "../run/child-run.js";
import type { Comparison, JoinKeys } from "./join-keys.js";
import { comparisonOf, hasLongSpelling, hasPlainNumber, joinKeysOf, keyFieldsOf } from "./join-keys.js";
import { JoinSpill } from "./join-spill.js";
import type { LookupTable } from "./lookup-table.js";
import { OTHER_KEYS } from "./near-misses.js";
import { withNumberedFields } from "./numbered-fields.js";
import { inOtherFile } from "./other-file-errors.js";
import type { OtherReading } from "./other-options.js";
import { PointNumbers, pointNumberError } from "./point-numbers.js";

/** The file that a join looks its keys up in. A bad record in it stops the run, whatever `--on-error` says. */
export class OtherFile {
  /** How each part of a key is compared. It is known once the file has given a record. */
  comparisons: readonly Comparison[] = [];
  hasRecords = false;
  private inputKeyTypes: readonly LogicalType[] = [];
  /** The first keys that went to a spill, if the join only selects. */
  private readonly spilledKeys: string[] = [];
  private hasPlainNumber = false;
  private hasLongSpelling = false;
  private schema = UNKNOWN_SCHEMA;
  private hasKeyField = false;
  /** The first field of the key that a record lacked, and what it may have been meant for. */
  private lacksKeyField: { readonly name: string; readonly hint?: string } | undefined;
  private readonly syntax: NumberSyntax;
  private readonly finder: ColumnFinder;
  /** Absent unless the file inherits `--decimal-comma`, and has fields to add. */
  private readonly pointNumbers: PointNumbers | undefined;
  /** The refusal for each field of text that contradicts `--decimal-comma`, should a later stage read it as a number. */
  private readonly refusals = new Map<string, UsageError>();

  constructor(
    private readonly path: string,
    private readonly reading: OtherReading,
    private readonly on: FieldList,
    private readonly table: LookupTable,
    private readonly context: StageContext,
    private readonly download?: DownloadOptions,
  ) {
    const { decimalComma, null: nulls } = { ...context.run.settings, ...reading.settings };
    this.syntax = { decimalComma, null: nulls };
    this.finder = new ColumnFinder(pathsIn(on), context.run);
    const isInDoubt = decimalComma && reading.settings.decimalComma === undefined && table.keepsFields;
    this.pointNumbers = isInDoubt ? new PointNumbers(this.syntax) : undefined;
  }

  /** The fields that it adds to a record, with the types that its reader gave them. */
  get addedFields(): Field[] {
    return this.table.fieldNames.map((name) => ({ name, type: typeAt(this.schema, [name]) }));
  }

  /** How the text of one of the file's fields is read as a number. */
  numberSyntaxOf(name: string): NumberSyntax {
    const refusal = this.refusals.get(name);
    if (refusal) throw refusal;
    return this.syntax;
  }

  /** Reads the records into the table. If they do not fit there, it returns a spill that has all of them. */
  async load(inputKeyTypes: readonly LogicalType[]): Promise<JoinSpill | undefined> {
    this.inputKeyTypes = inputKeyTypes;
    if (this.context.run.isTest) refuseUrls([this.path], "a test");
    const canReadAgain = this.path !== STANDARD_STREAM && filesAt(this.path).every((file) => inspect(file).isFile());
    const spill = await (canReadAgain ? this.loadFile() : this.loadPipe());
    if (this.lacksKeyField && !this.hasKeyField) {
      const { name, hint } = this.lacksKeyField;
      throw new UsageError("MISSING_FIELD", `no record has the field ${name}`, {
        file: withoutSecrets(this.path),
        hint: `${hint} Name this file's key with --other-on.`,
      });
    }
    return spill;
  }

  addToTable(batch: Batch<unknown>, forSorting = false): void {
    this.table.add(batch, this.keysOf(batch, forSorting));
  }

  /** Some of the file's first keys, also if it has spilled. */
  firstKeys(): readonly string[] {
    return this.spilledKeys.length > 0 ? this.spilledKeys : this.table.firstKeys(OTHER_KEYS);
  }

  private async loadFile(): Promise<JoinSpill | undefined> {
    const { table, context } = this;
    await this.read(
      (batch) => this.addToTable(batch),
      () => table.isFull,
    );
    if (!table.isFull) return undefined;
    if (context.run.isPart)
      throw outOfMemory(`the records of ${this.path}`, context, "Or run the join on one machine.");
    table.clear();
    const spill = new JoinSpill(this.table, context);
    await this.read((batch) => this.addToSpill(spill, batch));
    return spill;
  }

  private addToSpill(spill: JoinSpill, batch: Batch<unknown>): void {
    const { keys } = this.keysOf(batch, true);
    const wanted = this.table.keepsFields ? 0 : Math.min(keys.length, OTHER_KEYS - this.spilledKeys.length);
    for (let index = 0; index < wanted; index++) this.spilledKeys.push(keys.text(index));
    spill.addOther(batch, keys);
  }

  /** A pipe can be read only once, so its records go to a spill before it is known that one is needed. */
  private async loadPipe(): Promise<JoinSpill | undefined> {
    const spill = new JoinSpill(this.table, this.context);
    await this.read((batch) => {
      if (!this.table.isFull) this.addToTable(batch);
      this.addToSpill(spill, batch);
    });
    return this.table.isFull ? spill : undefined;
  }

  /** Passes on the records that have a key, until the file ends or `isDone` says so. */
  private async read(take: (batch: Batch<unknown>) => void, isDone = (): boolean => false): Promise<void> {
    const run = childRun(this.context.run, this.reading.settings);
    /** An error of the join itself has the right advice already. */
    let ownFailure: unknown;
    let schemaSoFar = (): Schema => UNKNOWN_SCHEMA;
    const consumer: BatchConsumer = {
      get done() {
        return isDone();
      },
      push: (all) => {
        try {
          if (all.length > 0 && !this.hasRecords) this.begin(schemaSoFar());
          const batch = all.length > 0 ? this.withKeys(this.table.keepsFields ? withNumberedFields(all) : all) : all;
          if (batch.length > 0) take(batch);
        } catch (error) {
          ownFailure = error;
          throw error;
        }
      },
      end: () => undefined,
    };
    await run
      .complete(async () => {
        const invocation = { ...this.reading.reader, plan: { isGuess: true, laterUse: "conversion" } as const };
        const { maxRecord = this.context.maxRecord } = this.reading.settings;
        const folderKeys = folderKeysOf([this.path]).filter(({ isFromGlob }) => !isFromGlob);
        const stages = [invocation, ...stagesAfter(invocation, { ...run.settings, folderKeys })];
        const { head, outputSchema } = startChain(stages, wholeRecords(consumer, "join", run, maxRecord), run);
        schemaSoFar = outputSchema;
        for (const file of filesAt(this.path)) if (!head.done) await readFileInto(file, head, run, this.download);
        await head.end();
        this.schema = outputSchema();
      })
      .catch((error) => Promise.reject(error === ownFailure ? error : inOtherFile(error)));
    const header = fieldNames(this.schema);
    const { exact, paths } = this.on;
    this.table.addHeader(header, exact && header.includes(exact.join(".")) ? [exact] : resolvedColumns(paths, header));
    this.checkDecimalMark(run);
  }

  private begin(schema: Schema): void {
    this.hasRecords = true;
    this.comparisons = this.on.paths.map((path, at) =>
      comparisonOf([typeNamed(schema, path), this.inputKeyTypes[at] ?? UNKNOWN]),
    );
  }

  /** A field that `--types` covers is refused at once. Any other is passed on as text, which no setting changes. */
  private checkDecimalMark({ input: { dialects }, settings: { types } }: Run): void {
    const table = asDialect(dialects.get("csv") ?? dialects.get("tsv"));
    for (const [name, example] of this.pointNumbers?.found(table?.delimiter === ",") ?? []) {
      const refusal = pointNumberError(withoutSecrets(this.path), name, example);
      const named = new Map(types?.named).get(name);
      if (table && (named ? named === "number" : types?.isAuto)) throw refusal;
      this.refusals.set(name, refusal);
    }
  }

  /** Checks some records, notes the names of their fields, and gives those that have a key. */
  private withKeys(batch: Batch<unknown>): Batch<unknown> {
    const found = this.keysOf(batch);
    const { columns, paths, isMissing, keys } = found;
    this.hasPlainNumber ||= hasPlainNumber(found);
    this.hasLongSpelling ||= found.columns.some(hasLongSpelling);
    for (const [index, fault] of keys.faults) throw batch.reject(index, fault).error;
    const first = batch.get(0);
    if (this.table.keepsFields && Array.isArray(first)) throw batch.reject(0, needsFields(first)).error;
    const lacking = paths.find((_, at) => !columns[at].isPresent);
    if (lacking) this.lacksKeyField ??= { name: lacking.join("."), hint: missingField(first, lacking).hint };
    else this.hasKeyField = true;
    this.table.addNames(batch, paths);
    this.pointNumbers?.add(batch, this.table.fieldNames);
    return batch.where((index) => !isMissing(index));
  }

  /** Whether equal numbers in these keys and in the file's may fail to match, because they are spelled differently. */
  maySpellDifferently(keys: JoinKeys): boolean {
    return (
      (this.hasLongSpelling && hasPlainNumber(keys)) || (this.hasPlainNumber && keys.columns.some(hasLongSpelling))
    );
  }

  private keysOf(batch: Batch<unknown>, forSorting = false): JoinKeys {
    const aliases = this.finder.aliasesFor(batch);
    const seen = aliases ? batch.viewedBy({ arena: batch.arena, aliases }) : batch;
    const found = joinKeysOf(keyFieldsOf(seen, this.on), () => this.syntax, this.comparisons, forSorting);
    return { ...found, paths: found.paths.map((path) => unaliased(path, aliases)) };
  }
}
