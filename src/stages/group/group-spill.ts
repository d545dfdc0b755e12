import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import type { Arena } from "../../core/columns/column.js";
import { Column } from "../../core/columns/column.js";
import { valuesOfKey } from "../../core/columns/keys.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { concatenated } from "../../core/columns/text.js";
import type { StageContext } from "../../core/stage/definition.js";
import { ValueCodec } from "../../core/values/value-codec.js";
import {
  bodyBytes,
  bodyEnd,
  entryLayout,
  entrySize,
  keyBytes,
  keyEnd,
  keyText,
  readBodyDoubles,
} from "../../io/spill/entries.js";
import type { Pausing } from "../../io/spill/external-sort.js";
import { ExternalSort, paused } from "../../io/spill/external-sort.js";
import type { Measures } from "./measures.js";
import { MergedGroups } from "./merged-groups.js";
import type { ResultBatches } from "./result-batches.js";
import type { States } from "./states.js";
import { KEY, newStates } from "./states.js";
import type { SortedValues } from "./value-stores.js";
import { storePrefix } from "./value-stores.js";

/** The layout of an entry that holds a group's state. An entry of the nth value store has the layout 1 + n. */
const STATE = 0;

/** One group on its way back from the spill. */
interface MergedGroup {
  /** The key's bytes as Latin-1 text. */
  readonly key: string;
  /** Made when the first stored value comes, since the group's counts are complete by then. */
  readers?: SortedValues[];
}

/**
 * Groups that did not fit in memory. Their states are sorted by key, which brings each group's together, with its
 * stored values after them. The merged states are then sorted back into the order in which they were first seen.
 */
export class GroupSpill {
  private readonly byKey: ExternalSort;
  private readonly codec = new ValueCodec();
  private readonly arena: Arena;
  /** What each value store gives for a group with no values. It gives as many results for any other. */
  private readonly noResults: readonly unknown[][];
  private spilled = 0;

  constructor(
    private readonly measures: Measures,
    private readonly context: StageContext,
  ) {
    this.byKey = new ExternalSort({ memory: context.memory / 4 }, context);
    this.arena = context.arena();
    this.noResults = measures.stores.map(({ store }) => store.readSorted(0).results());
  }

  /** Takes the states of some groups, and empties the value stores. */
  *add(keys: Column, states: States): Pausing {
    const { arena, byKey } = this;
    const { rows, stride } = states;
    for (let from = 0; from < keys.length; from += MAX_BATCH_ROWS) {
      arena.reset();
      const ids = allRows(Math.min(keys.length - from, MAX_BATCH_ROWS)).map((index) => from + index);
      for (const id of ids) rows[id * stride + KEY] += this.spilled++;
      const bytes = new Uint8Array(rows.buffer, from * stride * 8, ids.length * stride * 8);
      const extras = Column.of(
        Array.from(ids, (id) => this.encodeExtras(states, id * stride)),
        arena,
      );
      byKey.addPairs(
        keys.take(ids, arena),
        concatenated([Column.ofSlices(bytes, ids.length, arena), extras], ids.length, arena),
        STATE,
      );
      yield* byKey.makeRoom();
    }
    for (const [at, { store }] of this.measures.stores.entries()) {
      for (const values of store.drain(keys, arena)) {
        byKey.addPairs(values, values, STATE + 1 + at);
        yield* byKey.makeRoom();
      }
    }
  }

  *results(out: ResultBatches): Results<unknown> {
    const byRank = new ExternalSort({ memory: this.context.memory / 2 }, this.context);
    yield* paused(this.mergeInto(byRank));
    const states = this.newMergedState();
    for (const chunk of byRank.sorted()) {
      for (let entry = chunk?.start ?? 0; chunk && entry < chunk.end; entry += entrySize(entry)) {
        readBodyDoubles(entry, states.rows);
        const start = keyEnd(entry) + states.rows.byteLength;
        const end = start + states.rows[KEY];
        this.decodeExtras(entry, end, states);
        const values = (states.extras.get(KEY) as unknown[]) ?? valuesOfKey(start, end);
        let slot = states.stride;
        const stored = this.noResults.map((results) => results.map(() => nullIfNaN(states.rows[slot++])));
        out.add(values, states, 0, stored);
        if (out.isFull) yield* out.take();
      }
      yield Batch.of([]);
    }
    yield* out.take();
  }

  /** Gives each group one entry: its rank as the key, and a body of its row, its key and its extras. */
  private *mergeInto(byRank: ExternalSort): Pausing {
    const { measures } = this;
    const whole = this.newMergedState();
    const states = { ...whole, rows: whole.rows.subarray(0, measures.stride) };
    const later = newStates(measures.stride, 1);
    const merged = new MergedGroups(whole.rows.length);
    let group: MergedGroup | undefined;
    const readersOf = (found: MergedGroup): SortedValues[] => {
      found.readers ??= measures.stores.map(({ store, sum }) => store.readSorted(sum?.count(states, 0) ?? 0));
      return found.readers;
    };
    const finishGroup = (): void => {
      if (!group) return;
      let slot = measures.stride;
      for (const reader of readersOf(group))
        for (const result of reader.results()) whole.rows[slot++] = result ?? Number.NaN;
      merged.add(group.key, whole.rows, this.encodeExtras(states, 0));
      if (merged.isFull) merged.moveTo(byRank, this.arena);
    };
    for (const chunk of this.byKey.sorted()) {
      for (let entry = chunk?.start ?? 0; chunk && entry < chunk.end; entry += entrySize(entry)) {
        const store = entryLayout(entry) - STATE - 1;
        if (group && store >= 0) {
          readersOf(group)[store].take(keyBytes(entry).subarray(group.key.length + storePrefix(store).length));
          continue;
        }
        const key = keyText(entry);
        if (group?.key === key) {
          measures.merge(states, 0, this.decodeState(entry, later), 0);
          continue;
        }
        finishGroup();
        this.decodeState(entry, states);
        group = { key };
      }
      merged.moveTo(byRank, this.arena);
      yield* byRank.makeRoom();
      yield;
    }
    finishGroup();
    merged.moveTo(byRank, this.arena);
  }

  /** The row of a merged group is followed by the results of its value stores, with NaN for null. */
  private newMergedState(): States {
    const { stride } = this.measures;
    return { ...newStates(stride), rows: new Float64Array(stride + this.noResults.flat().length) };
  }

  private encodeExtras({ extras, stride }: States, row: number): string {
    const found: [number, unknown][] = [];
    for (let slot = 0; slot < stride && extras.size > 0; slot++)
      if (extras.has(row + slot)) found.push([slot, extras.get(row + slot)]);
    return found.length === 0 ? "" : this.codec.encode(found);
  }

  private decodeState(entry: number, into: States): States {
    readBodyDoubles(entry, into.rows);
    this.decodeExtras(entry, keyEnd(entry) + into.rows.byteLength, into);
    return into;
  }

  /** Reads the extras, which lie between `start` and the end of the entry's body. */
  private decodeExtras(entry: number, start: number, { extras }: States): void {
    if (extras.size > 0) extras.clear();
    if (start === bodyEnd(entry)) return;
    const found = this.codec.decode(bodyBytes(entry).toString("utf8", start - keyEnd(entry))) as [number, unknown][];
    for (const [slot, value] of found) extras.set(slot, value);
  }
}

function nullIfNaN(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}
