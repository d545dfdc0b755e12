import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { MIB } from "../../core/options/sizes.js";
import { checkState, stateSize } from "../../core/runtime/state.js";
import type { Fields } from "../../core/values/fields.js";
import { type Packed, pack, unpacker } from "../storage/packing.js";
import { hasFields, keysOf } from "../writing/field-union.js";
import { type TableState, TableWriter } from "./writer.js";

/** The header waits for at most this many records, or bytes of them. */
const MOST_RECORDS = 10_000;
const MOST_BYTES = 32 * MIB;

/** Checkpoints store this. */
interface Waiting {
  names: string[];
  /** The names that have had only nulls so far. */
  unsettled: string[];
  readonly batches: Packed[];
  records: number;
  bytes: number;
}

/**
 * After `flatten`, a null may stand for an object, whose members are to be the columns. So if the first record has nulls,
 * this holds records back until later ones have shown what each is.
 */
export class FlattenedWriter extends TableWriter {
  private waiting: Waiting | undefined;

  override push(batch: Batch<unknown>): Results<Uint8Array> {
    if (!this.shape) this.waiting ??= this.startWaiting(batch);
    const { waiting } = this;
    if (!waiting) return super.push(batch);
    for (let index = 0; index < batch.length && !isOver(waiting); index++) {
      const record = batch.get(index);
      if (hasFields(record)) settle(waiting, record, batch.fieldOrder(index));
      waiting.records++;
      waiting.bytes += stateSize(record) ?? 0;
    }
    if (isOver(waiting)) return eachBatch(this.released(waiting, [batch]), (some) => super.push(some));
    waiting.batches.push(pack(batch, true));
    return [];
  }

  override *end(): Results<Uint8Array> {
    if (this.waiting) yield* eachBatch(this.released(this.waiting, []), (some) => super.push(some));
    yield* super.end();
  }

  override save(): TableState & { waiting?: Waiting } {
    return { ...super.save(), ...(this.waiting && { waiting: this.waiting }) };
  }

  override load(state: TableState & { waiting?: Waiting }): void {
    const { waiting } = state;
    checkState(!waiting || [waiting.names, waiting.unsettled, waiting.batches].every(Array.isArray));
    super.load(state);
    this.waiting = waiting;
  }

  /** A part has no header to wait for, and the records of a followed file must not be delayed. */
  private startWaiting(batch: Batch<unknown>): Waiting | undefined {
    const { context, output } = this;
    if (context.run.isPart || context.run.settings.follow || output.columns?.length) return undefined;
    const { isFlattened, columns } = context.inputSchema();
    const first = isFlattened && !columns && batch.get(0);
    if (!hasFields(first)) return undefined;
    const names = keysOf(first, batch.fieldOrder(0));
    const unsettled = names.filter((name) => first[name] === null);
    return unsettled.length > 0 ? { names, unsettled, batches: [], records: 0, bytes: 0 } : undefined;
  }

  private *released({ names, batches }: Waiting, later: readonly Batch<unknown>[]): Results<unknown> {
    this.waiting = undefined;
    this.chooseShape(Object.fromEntries(names.map((name) => [name, ""])), undefined, names);
    const [restore, arena] = [unpacker(this.context), this.context.arena()];
    for (const packed of batches) {
      arena.reset();
      yield restore(packed).viewedBy({ arena });
    }
    yield* later;
  }
}

function isOver({ unsettled, records, bytes }: Waiting): boolean {
  return unsettled.length === 0 || records >= MOST_RECORDS || bytes >= MOST_BYTES;
}

/** Replaces each unsettled name by the members that a record has for it. */
function settle(waiting: Waiting, record: Fields, order: readonly string[] | undefined): void {
  waiting.unsettled = waiting.unsettled.flatMap((name) => {
    if (record[name] !== undefined) return record[name] === null ? name : [];
    const members = keysOf(record, order).filter((key) => key.startsWith(`${name}.`) && !waiting.names.includes(key));
    if (members.length === 0) return name;
    waiting.names = waiting.names.flatMap((other) => (other === name ? members : other));
    return members.filter((key) => record[key] === null);
  });
}
