import type { Batch } from "../../core/batch/batch.js";
import { DataError, UsageError } from "../../core/errors/errors.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { StageContext, StageDefinition } from "../../core/stage/definition.js";
import { outOfMemory } from "../../core/stage/memory.js";
import { needsFields } from "../../core/values/field-edit.js";
import { missingField } from "../../core/values/fields.js";
import { asDialect } from "../../formats/csv/dialect.js";
import type { DownloadOptions } from "../../io/http/options.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, readFileInto } from "../../io/input/input-file.js";
import type { GroupKeys } from "../../stages/group/grouping.js";
import { refuseUrls } from "../plan/urls.js";
import { childRun } from "../run/child-run.js";
import type { JoinKeys } from "./join-keys.js";
import { hasLongSpelling, hasPlainNumber, joinKeysOf } from "./join-keys.js";
import { JoinSpill } from "./join-spill.js";
import type { LookupTable } from "./lookup-table.js";

/** The file that a join looks its keys up in. A bad record in it stops the run, whatever `--on-error` says. */
export class OtherFile {
  private hasPlainNumber = false;
  private hasLongSpelling = false;
  private hasKeyField = false;
  /** The first field of the key that a record lacked, and what it may have been meant for. */
  private lacksKeyField: { readonly name: string; readonly hint?: string } | undefined;

  constructor(
    private readonly path: string,
    private readonly reader: StageDefinition,
    private readonly on: GroupKeys,
    private readonly table: LookupTable,
    private readonly context: StageContext,
    private readonly download?: DownloadOptions,
  ) {}

  /** Reads the records into the table. If they do not fit there, it returns a spill that has all of them. */
  async load(): Promise<JoinSpill | undefined> {
    if (this.context.run.isTest) refuseUrls([this.path], "a test");
    const canReadAgain = this.path !== STANDARD_STREAM && inspect(this.path).isFile();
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

  addToTable(batch: Batch<unknown>): void {
    this.table.add(batch, this.keysOf(batch));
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
    const spill = new JoinSpill(context);
    await this.read((batch) => spill.addOther(batch, this.keysOf(batch, true).keys));
    return spill;
  }

  /** A pipe can be read only once, so its records go to a spill before it is known that one is needed. */
  private async loadPipe(): Promise<JoinSpill | undefined> {
    const spill = new JoinSpill(this.context);
    await this.read((batch) => {
      if (!this.table.isFull) this.addToTable(batch);
      spill.addOther(batch, this.keysOf(batch, true).keys);
    });
    return this.table.isFull ? spill : undefined;
  }

  /** Passes on the records that have a key, until the file ends or `isDone` says so. */
  private async read(take: (batch: Batch<unknown>) => void, isDone = (): boolean => false): Promise<void> {
    const run = childRun(this.context.run);
    const consumer: BatchConsumer = {
      get done() {
        return isDone();
      },
      push: (all) => {
        const batch = all.length > 0 ? this.withKeys(all) : all;
        if (batch.length > 0) take(batch);
      },
      end: () => undefined,
    };
    await run
      .complete(async () => {
        const invocation = { ...invocationOf(this.reader), plan: { isGuess: true, laterUse: "conversion" } as const };
        const { head } = startChain([invocation], wholeRecords(consumer, "join", run, this.context.maxRecord), run);
        await readFileInto(this.path, head, run, this.download);
        await head.end();
      })
      .catch((error) => Promise.reject(inOtherFile(error)));
    const header = asDialect([...run.dialects.values()][0])?.columns ?? [];
    const { exact, paths } = this.on;
    this.table.addHeader(header, exact && header.includes(exact.join(".")) ? [exact] : paths);
  }

  /** Checks some records, notes the names of their fields, and gives those that have a key. */
  private withKeys(batch: Batch<unknown>): Batch<unknown> {
    const found = this.keysOf(batch);
    const { columns, paths, isMissing, keys } = found;
    this.hasPlainNumber ||= hasPlainNumber(found);
    this.hasLongSpelling ||= hasLongSpelling(found);
    for (const [index, fault] of keys.faults) throw batch.reject(index, fault).error;
    const first = batch.get(0);
    if (this.table.keepsFields && Array.isArray(first)) throw batch.reject(0, needsFields(first)).error;
    const lacking = paths.find((_, at) => !columns[at].isPresent);
    if (lacking) this.lacksKeyField ??= { name: lacking.join("."), hint: missingField(first, lacking).hint };
    else this.hasKeyField = true;
    this.table.addNames(batch, paths);
    return batch.where((index) => !isMissing(index));
  }

  /** Whether equal numbers in these keys and in the file's may fail to match, because they are spelled differently. */
  maySpellDifferently(keys: JoinKeys): boolean {
    return (this.hasLongSpelling && hasPlainNumber(keys)) || (this.hasPlainNumber && hasLongSpelling(keys));
  }

  private keysOf(batch: Batch<unknown>, forSorting = false): JoinKeys {
    return joinKeysOf(batch, this.on, this.context.run.settings, forSorting);
  }
}
/** A reader's advice is about the pipeline's input, and its options do not reach the other file. */
function inOtherFile(error: unknown): unknown {
  if (!(error instanceof DataError) || !/--rejects|parse-[ct]sv|--from/.test(error.hint ?? "")) return error;
  const { code, reason, file, line, column, record } = error;
  const hint =
    "No record of a join's other file is skipped. Convert that file first, or name its format with --other-from.";
  return new DataError(code, reason, { file, line, column, record, hint, stage: "join" });
}
