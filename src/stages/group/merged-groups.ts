import type { Arena } from "../../core/columns/column.js";
import { Column } from "../../core/columns/column.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { concatenated } from "../../core/columns/text.js";
import type { ExternalSort } from "../../io/spill/external-sort.js";
import { KEY } from "./states.js";

/** A group's rank is its place in the order of first appearance. As a big-endian number it sorts by its bytes. */
const RANK_BYTES = 6;

/** Up to a batch of merged groups, which become entries together. */
export class MergedGroups {
  private readonly ranks = Buffer.alloc(MAX_BATCH_ROWS * RANK_BYTES);
  private readonly rows: Float64Array;
  private keys: string[] = [];
  private extras: string[] = [];

  constructor(private readonly width: number) {
    this.rows = new Float64Array(MAX_BATCH_ROWS * width);
  }

  get isFull(): boolean {
    return this.keys.length === MAX_BATCH_ROWS;
  }

  /** The row's rank becomes the entry's key, and the length of the group's key takes its slot. */
  add(key: string, row: Float64Array, extras: string): void {
    const index = this.keys.push(key) - 1;
    this.extras.push(extras);
    this.ranks.writeUIntBE(Math.floor(row[KEY]), index * RANK_BYTES, RANK_BYTES);
    this.rows.set(row, index * this.width);
    this.rows[index * this.width + KEY] = key.length;
  }

  moveTo(sort: ExternalSort, arena: Arena): void {
    const { length } = this.keys;
    if (length === 0) return;
    arena.reset();
    const rows = Column.ofSlices(new Uint8Array(this.rows.buffer, 0, length * this.width * 8), length, arena);
    const all = Buffer.from(this.keys.join(""), "latin1");
    const starts = [Column.ofSlices(all, 1, arena).start(0)];
    for (let index = 0; index < length; index++) starts.push(starts[index] + this.keys[index].length);
    const keys = Column.ofRanges(
      length,
      arena,
      (index) => starts[index],
      (index) => starts[index + 1],
    );
    sort.addPairs(
      Column.ofSlices(this.ranks.subarray(0, length * RANK_BYTES), length, arena),
      concatenated([rows, keys, Column.of(this.extras, arena)], length, arena),
    );
    [this.keys, this.extras] = [[], []];
  }
}
