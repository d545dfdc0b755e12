import type { Batch, Results } from "../../core/batch/batch.js";
import { countsOf } from "../../core/columns/batch-totals.js";
import { CodedIds } from "../../core/columns/coded-ids.js";
import type { Arena, Column } from "../../core/columns/column.js";
import { areSavedKeys, KEY_ENCODING, KeyTable, MAX_TABLE_BYTES, savedKeys } from "../../core/columns/key-table.js";
import { valuesOfKey } from "../../core/columns/keys.js";
import { checkState, isCount, SPILLED } from "../../core/runtime/state.js";
import type { StageContext } from "../../core/stage/definition.js";
import { WIDTH_LIMIT } from "../../core/stage/merged-spellings.js";
import type { Pausing } from "../../io/spill/external-sort.js";
import { paused } from "../../io/spill/external-sort.js";
import type { FieldInput } from "./accumulators.js";
import type { KeyRemaker } from "./comparable-keys.js";
import { GroupSpill } from "./group-spill.js";
import type { Measures } from "./measures.js";
import type { ResultBatches } from "./result-batches.js";
import type { States } from "./states.js";
import { bytesOfExtras, bytesOfStates, COUNT, KEY, newStates, reserveGroups } from "./states.js";
import type { SavedValues } from "./value-stores.js";

/** Checkpoints and shards store this. */
export interface SavedGroups extends States {
  readonly size: number;
  readonly keys: Uint8Array;
  /** The `KEY_ENCODING` of `keys`, and of the keys in `stores`. Without it, that is 1. */
  readonly keyEncoding?: number;
  readonly stores: readonly SavedValues[];
}

/** The rows of this many groups stay in the processor's cache. Of more, this many are prefetched at a time. */
const CACHED_GROUPS = 4096;
const ROWS_AHEAD = 256;

/** A part runner starts the stage again for each part. Its rows are reused, since V8 is slow to free large arrays. */
let spareRows: WeakRef<Float64Array> | undefined;

/** The groups of a stage and their states. Beyond half of `--memory`, all that it holds is spilled and it starts again. */
export class GroupTable {
  private readonly keys: KeyTable;
  private readonly arena: Arena;
  private readonly coded: CodedIds;
  private states: States;
  private spill: GroupSpill | undefined;
  /** The size of the extras when they were last measured, and the most that can have been added since. */
  private extraBytes = 0;
  private unmeasuredBytes = 0;

  constructor(
    private readonly measures: Measures,
    private readonly context: StageContext,
  ) {
    this.keys = new KeyTable(context.scratch);
    this.states = newStates(measures.stride);
    this.arena = context.arena();
    this.coded = new CodedIds(context.arena());
    const reused = spareRows?.deref();
    spareRows = undefined;
    if (reused && reused.byteLength < context.memory / 8) this.states.rows = reused.fill(0);
    context.run.onClose(() => {
      spareRows = new WeakRef(this.states.rows);
    });
  }

  get isEmpty(): boolean {
    return this.keys.size === 0 && !this.spill;
  }

  /**
   * The group of each record, if its key is made of dictionary codes and no measure needs the key itself. `keysAt` gives
   * the keys of some records.
   */
  idsByCodes(
    keyColumns: readonly Column[],
    batch: Batch<unknown>,
    keysAt: (indexes: Int32Array) => Column,
  ): Int32Array | undefined {
    if (keyColumns.some((column) => column.hasComposite) || this.measures.fields.some(({ distinct }) => distinct))
      return undefined;
    return this.coded.idsOf(keyColumns, batch.length, batch.arena, (indexes) => this.idsOf(keysAt(indexes)));
  }

  /** Adds a batch. `keys` are the identity keys of `keyColumns`. It returns each record's group. */
  add(keys: Column, keyColumns: readonly Column[], inputs: readonly FieldInput[]): Int32Array {
    const ids = this.idsOf(keys);
    const { rows, stride, extras } = this.states;
    if (keyColumns.some((column) => column.hasComposite)) {
      for (const [index, id] of ids.entries()) {
        const isFirst = rows[id * stride + COUNT] === 0 && !extras.has(id * stride + KEY);
        if (!isFirst || !keyColumns.some((column) => column.isComposite(index))) continue;
        extras.set(
          id * stride + KEY,
          keyColumns.map((column) => column.value(index)),
        );
      }
      this.unmeasuredBytes += keys.totalLength();
    }
    this.accumulate(ids, inputs, keys.arena);
    for (const [at, { distinct }] of this.measures.fields.entries()) distinct?.add(ids, keys, inputs[at]);
    return ids;
  }

  /** Notes how the keys of some records were spelled. */
  noteWidths(ids: Int32Array, widths: Int32Array): void {
    const { rows, stride } = this.states;
    for (let index = 0; index < ids.length; index++)
      this.measures.noteWidth(rows, ids[index] * stride, widths[index] / WIDTH_LIMIT);
  }

  /** Adds records whose groups are known. `inputs` has one entry for each measured field. */
  accumulate(ids: Int32Array, inputs: readonly FieldInput[], arena: Arena): void {
    const { rows, stride } = this.states;
    if (this.keys.size > CACHED_GROUPS) prefetch(ids, this.states);
    const grouped = { ids, groups: this.keys.size, arena };
    const counts = countsOf(grouped);
    if (counts) addCounts(counts, rows, stride);
    else countEach(ids, rows, stride);
    for (const [at, { accumulators, quantiles, keepsValues }] of this.measures.fields.entries()) {
      if (keepsValues) this.unmeasuredBytes += inputs[at].column.totalLength();
      for (const accumulator of accumulators) accumulator.add(this.states, grouped, inputs[at]);
      quantiles?.add(ids, inputs[at]);
    }
  }

  /** Adds later states, which have a row for each of the keys. */
  merge(keys: Column, later: States, stores: readonly SavedValues[] = []): void {
    const { measures } = this;
    const ids = this.idsOf(keys);
    const { states } = this;
    this.unmeasuredBytes += bytesOfExtras(later);
    for (let at = 0; at < ids.length; at++) {
      if (at % ROWS_AHEAD === 0) prefetch(ids.subarray(at, at + ROWS_AHEAD), states);
      measures.merge(states, ids[at] * states.stride, later, at * states.stride);
    }
    for (const [at, saved] of stores.entries()) measures.stores[at].store.load(saved, ids, keys.arena);
  }

  save(allocate: (size: number) => Uint8Array = (size) => new Uint8Array(size)): SavedGroups | typeof SPILLED {
    if (this.spill) return SPILLED;
    const { size } = this.keys;
    const { stride, rows, extras } = this.states;
    const stores = this.measures.stores.map(({ store }) => store.save());
    const bytes = allocate(size * stride * 8);
    const copy = new Float64Array(bytes.buffer, bytes.byteOffset, size * stride);
    copy.set(rows.subarray(0, copy.length));
    return { size, keys: this.keys.save(allocate), keyEncoding: KEY_ENCODING, stride, rows: copy, extras, stores };
  }

  /** `remake` is for a state whose keys are not made as they are now. */
  load(saved: SavedGroups, remake?: KeyRemaker): void {
    const { size, keys, rows, stride, extras, stores, keyEncoding = 1 } = saved;
    checkState(isCount(keyEncoding) && keyEncoding >= 1 && keyEncoding <= KEY_ENCODING);
    const isStore = ({ ids, values }: SavedValues): boolean =>
      ids instanceof Int32Array &&
      ids.every((id) => id >= 0 && id < size) &&
      (values instanceof Float64Array ? values.length === ids.length : areSavedKeys(values, ids.length));
    checkState(isCount(size) && areSavedKeys(keys, size) && stride === this.states.stride && extras instanceof Map);
    checkState(rows instanceof Float64Array && rows.length === size * stride);
    checkState(stores.length === this.measures.stores.length && stores.every(isStore));
    this.arena.reset();
    const old = savedKeys(saved.keys, saved.size, this.arena);
    const remade = remake?.(old, stores) ?? { keys: old, stores };
    this.merge(remade.keys, saved, remade.stores);
    for (const _ of this.makeRoom());
  }

  *makeRoom(): Pausing {
    const stored = this.measures.stores.reduce((sum, { store }) => sum + store.bytes, 0);
    // Measuring visits every extra, so it is done only when they may have grown by a good part of the memory.
    if (this.unmeasuredBytes > this.context.memory / 8) {
      this.extraBytes = bytesOfExtras(this.states);
      this.unmeasuredBytes = 0;
    }
    const bytes = this.keys.bytes + bytesOfStates(this.states) + this.extraBytes + stored;
    if (bytes > Math.min(this.context.memory / 2, MAX_TABLE_BYTES)) yield* this.spillAll();
  }

  /** A record for each group, in the order in which they were first seen. */
  *results(out: ResultBatches): Results<unknown> {
    if (this.spill) {
      yield* paused(this.spillAll());
      this.keys.free();
      return yield* this.spill.results(out);
    }
    const { states, measures } = this;
    const finished = measures.stores.map(({ store }) => store.finish(this.keys.size));
    let id = 0;
    for (const keys of this.keys.keys(this.arena)) {
      for (let index = 0; index < keys.length; index++, id++) {
        const row = id * states.stride;
        const values = (states.extras.get(row + KEY) as unknown[]) ?? valuesOfKey(keys.start(index), keys.end(index));
        out.add(
          values,
          states,
          row,
          finished.map((resultsOf) => resultsOf(id)),
        );
      }
      yield* out.take();
    }
  }

  private idsOf(keys: Column): Int32Array {
    const ids = this.keys.add(keys);
    reserveGroups(this.states, this.keys.size);
    return ids;
  }

  private *spillAll(): Pausing {
    this.spill ??= new GroupSpill(this.measures, this.context);
    this.arena.reset();
    yield* this.spill.add(this.keys.allKeys(this.arena), this.states);
    this.keys.clear();
    this.coded.forget();
    this.extraBytes = this.unmeasuredBytes = 0;
    this.states = newStates(this.measures.stride);
  }
}

function addCounts(counts: Int32Array, rows: Float64Array, stride: number): void {
  for (let id = 0; id < counts.length; id++) rows[id * stride + COUNT] += counts[id];
}

function countEach(ids: Int32Array, rows: Float64Array, stride: number): void {
  for (let index = 0; index < ids.length; index++) rows[ids[index] * stride + COUNT]++;
}

/** Reads both ends of each row. These loads do not depend on each other, so their cache misses overlap. */
function prefetch(ids: Int32Array, { rows, stride }: States): number {
  let sum = 0;
  for (let index = 0; index < ids.length; index++)
    sum += rows[ids[index] * stride] + rows[(ids[index] + 1) * stride - 1];
  return sum;
}
