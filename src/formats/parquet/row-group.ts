import type { RowGroup } from "hyparquet";
import type { DirectFile } from "../../io/input/seekable.js";
import type { Arena } from "../../kernels/arena.js";
import type { Leaf } from "./fields.js";
import type { Footer } from "./footer.js";
import { LeafCursor } from "./leaf-cursor.js";
import type { LeafRows } from "./leaf-rows.js";
import { ChunkPages } from "./pages.js";

/** A file that is being read. */
export interface ParquetFile {
  readonly name: string | undefined;
  readonly bytes: DirectFile;
  readonly footer: Footer;
}

/** The memory that a reader uses for one row group after another. */
export interface GroupMemory {
  /** For dictionaries. */
  readonly lasting: Arena;
  /** For rows that are passed over or looked at ahead. */
  readonly passing: Arena;
}

/** Gives runs of rows from the columns of a row group. A column that nobody asks for is never read. */
export class RowGroupReader {
  readonly rows: number;
  /** The leaves that have been read since someone last cleared this. */
  readonly used = new Set<Leaf>();
  /** Whether any of their values have become JavaScript records. */
  hasBuiltRecords = false;
  private readonly cursors = new Map<Leaf, LeafCursor>();

  constructor(
    readonly file: ParquetFile,
    readonly group: RowGroup,
    private readonly memory: GroupMemory,
  ) {
    this.rows = Number(group.num_rows);
    memory.lasting.reset();
  }

  read(leaf: Leaf, from: number, count: number, arena: Arena): LeafRows {
    this.used.add(leaf);
    return this.at(leaf, from, (cursor) => cursor.take(count, arena));
  }

  /** See `LeafCursor.bytesAhead`. */
  bytesAhead(leaf: Leaf, from: number, count: number, most: number): number {
    return this.at(leaf, from, (cursor) => {
      this.memory.passing.reset();
      return cursor.bytesAhead(count, most, this.memory.passing);
    });
  }

  /** The rows that it gave must not be read after this. */
  close(): void {
    for (const leaf of this.cursors.keys()) this.forget(leaf);
  }

  private at<T>(leaf: Leaf, row: number, work: (cursor: LeafCursor) => T): T {
    if ((this.cursors.get(leaf)?.row ?? 0) > row) this.forget(leaf);
    const cursor =
      this.cursors.get(leaf) ??
      new LeafCursor(new ChunkPages(this.file.bytes, this.group.columns[leaf.index], leaf), leaf, this.memory.lasting);
    this.cursors.set(leaf, cursor);
    try {
      if (cursor.row < row) cursor.skip(row - cursor.row, this.memory.passing);
      return work(cursor);
    } catch (thrown) {
      // After an error the position is unknown.
      this.forget(leaf);
      throw thrown;
    }
  }

  private forget(leaf: Leaf): void {
    this.cursors.get(leaf)?.close();
    this.cursors.delete(leaf);
  }
}
