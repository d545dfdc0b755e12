import type { RowGroup } from "hyparquet";
import type { BadRecord } from "../../../core/batch/bad-record.js";
import type { Batch } from "../../../core/batch/batch.js";
import { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { StructType } from "../../../core/schema/logical-type.js";
import type { StageContext } from "../../../core/stage/definition.js";
import type { Arena } from "../../../kernels/arena.js";
import { heap } from "../../../kernels/instance.js";
import { ChunkWriter } from "./chunk-writer.js";
import type { LeafBuffer } from "./leaf-buffer.js";
import { withFields } from "./misfits.js";
import { type Entries, memberValues, type Shred, Shredder } from "./shredding.js";

const GROUP_ROWS = 2 ** 17;
/** Roughly what the rows of a group may take in memory. */
const GROUP_BYTES = 16 * MIB;
/** Records are built for about this many cells at a time, however sparse they are. */
const CELLS_AT_ONCE = 2 ** 18;

/** Gathers rows by column, and encodes them as a row group. */
export class GroupEncoder {
  rows = 0;
  /** How many records `addRecords` should be given at a time. */
  readonly rowsAtOnce: number;
  private readonly fields: readonly Shred[];
  private readonly leaves: readonly LeafBuffer[];
  private readonly arena: Arena;
  private readonly chunks: ChunkWriter;

  constructor(
    readonly type: StructType,
    context: StageContext,
  ) {
    this.arena = context.arena();
    this.chunks = new ChunkWriter(context.arena(), context.arena());
    const shredder = new Shredder(this.arena, context);
    this.fields = shredder.members(type, { names: [], shown: "", maxLevels: { definition: 0, repetition: 0 } });
    this.leaves = shredder.leaves;
    this.rowsAtOnce = Math.ceil(CELLS_AT_ONCE / this.leaves.length);
  }

  get isFull(): boolean {
    return this.rows >= GROUP_ROWS || this.leaves.reduce((sum, leaf) => sum + leaf.size, 0) >= GROUP_BYTES;
  }

  /** Adds a batch without building its records. Returns false, and adds nothing, unless all of them fit. */
  addColumns(batch: Batch<unknown>): boolean {
    const columns = batch.tableSpans(this.type.fields.map(({ name }) => [name]));
    return columns !== undefined && succeeds(() => this.add(columns));
  }

  /** Adds the records that fit, and gives the others. */
  *addBatch(batch: Batch<unknown>): Generator<BadRecord> {
    const records = batch.values();
    if (succeeds(() => this.addRecords(records))) return;
    for (const [index, record] of records.entries()) {
      try {
        this.addRecords([record]);
      } catch (thrown) {
        yield batch.reject(index, thrown);
      }
    }
  }

  /** It throws, and adds nothing, if one of the records does not fit. */
  addRecords(records: readonly unknown[]): void {
    this.add(memberValues(records.map(withFields), this.type, ""));
  }

  /** Encodes the rows so far, and starts a new group. The offsets in the metadata count from the first of the bytes, which are valid until `release`. */
  write(): { group: RowGroup; bytes: Buffer } {
    const columns = this.leaves.map((leaf) => this.chunks.write(leaf));
    const size = columns.reduce((sum, { meta_data }) => sum + (meta_data?.total_uncompressed_size ?? 0n), 0n);
    const group = { columns, total_byte_size: size, num_rows: BigInt(this.rows) };
    for (const leaf of this.leaves) leaf.clear();
    this.rows = 0;
    return { group, bytes: this.chunks.take() };
  }

  release(): void {
    this.chunks.release();
  }

  private add(sources: readonly Entries["source"][]): void {
    const [{ length }] = sources;
    this.arena.reset();
    const zeros = this.arena.allocate(length);
    heap.bytes.fill(0, zeros, zeros + length);
    for (const leaf of this.leaves) leaf.mark();
    try {
      for (const [at, shred] of this.fields.entries())
        shred({ source: sources[at], definitions: zeros, repetitions: zeros });
    } catch (thrown) {
      for (const leaf of this.leaves) leaf.rollBack();
      throw thrown;
    }
    this.rows += length;
  }
}

function succeeds(add: () => void): boolean {
  try {
    add();
    return true;
  } catch (thrown) {
    if (thrown instanceof DataError) return false;
    throw thrown;
  }
}
