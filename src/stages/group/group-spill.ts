import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import type { Arena } from "../../core/columns/column.js";
import { Column } from "../../core/columns/column.js";
import { valuesOfKey } from "../../core/columns/keys.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { concatenated } from "../../core/columns/text.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { ValueCodec } from "../../core/values/value-codec.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";
import {
  bodyBytes,
  bodyEnd,
  entryLayout,
  entrySize,
  keyBytes,
  keyEnd,
  keyStart,
  keyText,
  readBodyDoubles,
} from "../../io/spill/entries.js";
import type { Pausing } from "../../io/spill/external-sort.js";
import { ExternalSort } from "../../io/spill/external-sort.js";
import type { Measures, RecordOfKey } from "./measures.js";
import type { States } from "./states.js";
import { KEY, newStates } from "./states.js";
import type { SortedValues } from "./value-stores.js";
import { storePrefix } from "./value-stores.js";

/** The layout of an entry that holds a group's state. An entry of the nth value store has the layout 1 + n. */
const STATE = 0;
/** A group's rank is its place in the order of first appearance. As a big-endian number it sorts by its bytes. */
const RANK_BYTES = 6;

/** One group on its way back from the spill. */
interface MergedGroup {
  readonly key: string;
  readonly rank: number;
  readonly values: readonly unknown[];
  readonly states: States;
  /** Made when the first stored value comes, since the group's counts are complete by then. */
  readers?: SortedValues[];
}

/**
 * Groups that did not fit in memory. Their states are sorted by key, which brings each group's together, with its
 * stored values after them. The finished records are then sorted back into the order in which they were first seen.
 */
export class GroupSpill {
  private readonly byKey: ExternalSort;
  private readonly codec = new ValueCodec();
  private readonly arena: Arena;
  private spilled = 0;

  constructor(
    private readonly measures: Measures,
    private readonly context: StageContext,
  ) {
    this.byKey = new ExternalSort({ memory: context.memory / 4 }, context);
    this.arena = context.arena();
  }

  /** Takes the states of some groups, and empties the value stores. */
  *add(keys: Column, states: States): Pausing {
    const { arena, byKey } = this;
    const { rows, stride } = states;
    for (let from = 0; from < keys.length; from += MAX_BATCH_ROWS) {
      arena.reset();
      const ids = allRows(Math.min(keys.length - from, MAX_BATCH_ROWS)).map((index) => from + index);
      for (const id of ids) rows[id * stride + KEY] = this.spilled++;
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

  *results(recordOfKey: RecordOfKey): Results<unknown> {
    const byRank = new RecordSorter({ memory: this.context.memory / 2 }, this.context);
    const { measures, arena } = this;
    let [records, ranks]: [Fields[], number[]] = [[], []];
    let group: MergedGroup | undefined;
    const [states, later] = [newStates(measures.stride, 1), newStates(measures.stride, 1)];
    const finishGroup = (): void => {
      if (!group) return;
      const stored = this.readersOf(group).map((reader) => reader.results());
      const values = (group.states.extras.get(KEY) as unknown[]) ?? group.values;
      records.push(measures.complete(recordOfKey(values), group.states, 0, stored));
      ranks.push(group.rank);
    };
    const passOn = (): Results<never> => {
      arena.reset();
      const keys = Buffer.allocUnsafe(ranks.length * RANK_BYTES);
      for (let at = 0; at < ranks.length; at++) keys.writeUIntBE(ranks[at], at * RANK_BYTES, RANK_BYTES);
      const added = byRank.add(Batch.of(records).viewedBy({ arena }), Column.ofSlices(keys, ranks.length, arena));
      [records, ranks] = [[], []];
      return added;
    };
    for (const chunk of this.byKey.sorted()) {
      for (let entry = chunk?.start ?? 0; chunk && entry < chunk.end; entry += entrySize(entry)) {
        const store = entryLayout(entry) - STATE - 1;
        if (group && store >= 0) {
          this.readersOf(group)[store].take(keyBytes(entry).subarray(group.key.length + storePrefix(store).length));
          continue;
        }
        const key = keyText(entry);
        if (group?.key === key) {
          measures.merge(group.states, 0, this.decodeState(entry, later), 0);
          continue;
        }
        finishGroup();
        this.decodeState(entry, states);
        const values = states.extras.has(KEY) ? [] : valuesOfKey(keyStart(entry), keyEnd(entry));
        group = { key, rank: states.rows[KEY], values, states };
      }
      yield* passOn();
      yield Batch.of([]);
    }
    finishGroup();
    yield* passOn();
    yield* byRank.finish();
  }

  private readersOf(group: MergedGroup): SortedValues[] {
    group.readers ??= this.measures.stores.map(({ store, sum }) => store.readSorted(sum?.count(group.states, 0) ?? 0));
    return group.readers;
  }

  private encodeExtras({ extras, stride }: States, row: number): string {
    const found: [number, unknown][] = [];
    for (let slot = 0; slot < stride && extras.size > 0; slot++)
      if (extras.has(row + slot)) found.push([slot, extras.get(row + slot)]);
    return found.length === 0 ? "" : this.codec.encode(found);
  }

  private decodeState(entry: number, into: States): States {
    const { rows, extras } = into;
    readBodyDoubles(entry, rows);
    if (extras.size > 0) extras.clear();
    if (bodyEnd(entry) - keyEnd(entry) === rows.byteLength) return into;
    const found = this.codec.decode(bodyBytes(entry).toString("utf8", rows.byteLength)) as [number, unknown][];
    for (const [slot, value] of found) extras.set(slot, value);
    return into;
  }
}
