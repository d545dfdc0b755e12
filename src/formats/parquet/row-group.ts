import type { RowGroup } from "hyparquet";
import type { SeekableFile } from "../../core/stage/definition.js";
import type { Leaf } from "./fields.js";
import type { Footer } from "./footer.js";
import { LeafCursor } from "./leaf-cursor.js";
import type { LeafRows } from "./leaf-rows.js";
import { pagesOf } from "./pages.js";

const SKIP_ROWS = 4096;

/** A file that is being read. */
export interface ParquetFile {
  readonly name: string | undefined;
  readonly bytes: SeekableFile;
  readonly footer: Footer;
}

/** Gives runs of rows from the columns of a row group. A column that nobody asks for is never read. */
export class RowGroupReader {
  private readonly cursors = new Map<Leaf, LeafCursor>();

  constructor(
    readonly file: ParquetFile,
    private readonly group: RowGroup,
  ) {}

  read(leaf: Leaf, from: number, count: number): LeafRows {
    let cursor = this.cursors.get(leaf);
    if (!cursor || cursor.row > from || cursor.hasFailed) {
      cursor = new LeafCursor(pagesOf(this.file.bytes, this.group.columns[leaf.index], leaf), leaf);
      this.cursors.set(leaf, cursor);
    }
    while (cursor.row < from) cursor.take(Math.min(from - cursor.row, SKIP_ROWS));
    return cursor.take(count);
  }

  /** The rows that it gave must not be read after this. */
  close(): void {
    for (const cursor of this.cursors.values()) cursor.close();
  }
}
