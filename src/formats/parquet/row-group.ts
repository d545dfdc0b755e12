import type { RowGroup } from "hyparquet";
import type { SeekableFile } from "../../core/stage/definition.js";
import { NULL_ID, type StoredPage } from "./data-page.js";
import { decoding } from "./errors.js";
import type { Field, Leaf } from "./fields.js";
import type { Footer } from "./footer.js";
import { maxLevelsOf } from "./levels.js";
import { load } from "./libraries.js";
import { type Page, storedPages, valuePages } from "./pages.js";
import { textPages } from "./text-page.js";
import { TextCursor, type TextRows } from "./text-rows.js";

/** A file that is being read. */
export interface ParquetFile {
  readonly name: string | undefined;
  readonly bytes: SeekableFile;
  readonly footer: Footer;
}

/** Gives runs of rows from the columns of a row group. A column that nobody asks for is never read. */
export class RowGroupReader {
  private readonly cursors = new Map<Leaf, LeafCursor>();
  private readonly textCursors = new Map<Leaf, TextCursor>();

  constructor(
    readonly file: ParquetFile,
    private readonly group: RowGroup,
  ) {}

  /** The values of a column in some rows, before its `build`. */
  read(name: string, { bare, leaves }: Field, from: number, count: number): unknown[] {
    return decoding(`column ${name}`, this.file.name, () => {
      const runs = leaves.map((leaf) =>
        this.cursorAt(this.cursors, leaf, from, (pages) => new LeafCursor(valuePages(pages, leaf), leaf)).take(count),
      );
      if (bare.children.length === 0 && bare.element.repetition_type !== "REPEATED") return runs[0].values;
      const columns = runs.map(({ values, definitionLevels, repetitionLevels }, at) => {
        const { path } = leaves[at].path[leaves[at].path.length - 1];
        const levels = {
          definitionLevels: Uint8Array.from(definitionLevels),
          repetitionLevels: Uint8Array.from(repetitionLevels),
        };
        return [path.join("."), { data: [values], skipped: 0, ...levels }] as const;
      });
      const { DEFAULT_PARSERS } = load("hyparquet/src/convert.js");
      return load("hyparquet/src/assemble.js").assembleColumn(
        bare,
        new Map(columns) as never,
        DEFAULT_PARSERS,
        0,
        count,
      );
    });
  }

  /** As `read`, for a field that `isText`. */
  readText(name: string, { leaves }: Field, from: number, count: number): TextRows {
    return decoding(`column ${name}`, this.file.name, () =>
      this.cursorAt(this.textCursors, leaves[0], from, (pages) => new TextCursor(textPages(pages, true))).take(count),
    );
  }

  private cursorAt<Cursor extends LeafCursor | TextCursor>(
    cursors: Map<Leaf, Cursor>,
    leaf: Leaf,
    row: number,
    open: (pages: Iterable<StoredPage>) => Cursor,
  ): Cursor {
    let cursor = cursors.get(leaf);
    if (!cursor || cursor.row > row || cursor.hasFailed) {
      cursor = open(storedPages(this.file.bytes, this.group.columns[leaf.index], leaf));
      cursors.set(leaf, cursor);
    }
    while (cursor.row < row) cursor.take(Math.min(row - cursor.row, SKIP_ROWS));
    return cursor;
  }
}

const SKIP_ROWS = 4096;

interface Run {
  readonly values: unknown[];
  readonly definitionLevels: number[];
  readonly repetitionLevels: number[];
}

/** A position in the pages of one column chunk. */
class LeafCursor {
  row = 0;
  /** After an error the position is unknown. */
  hasFailed = false;
  private page: Page = { values: [] };
  /** The next entry of the page, and the next of its values. They differ where a nested column has nulls. */
  private entry = 0;
  private value = 0;
  /** The definition level of an entry that has a value. */
  private readonly defined: number;

  constructor(
    private readonly pages: Iterator<Page, void>,
    { path }: Leaf,
  ) {
    this.defined = maxLevelsOf(path).definition;
  }

  take(count: number): Run {
    const run: Run = { values: [], definitionLevels: [], repetitionLevels: [] };
    let rows = 0;
    this.hasFailed = true;
    // A row of a repeated column may go on in the next page, so it ends only where another begins.
    while (rows < count || this.page.repetitionLevels?.length) {
      const { values, ids, convert, definitionLevels, repetitionLevels } = this.page;
      const entries = definitionLevels?.length || (ids ?? values).length;
      if (this.entry === entries) {
        if (this.nextPage()) continue;
        break;
      }
      if (!definitionLevels) {
        // Its length is set at once, since growing it value by value leaves several times its size as garbage.
        if (rows === 0) run.values.length = count;
        for (; rows < count && this.entry < entries; rows++, this.entry++) {
          const id = ids ? ids[this.entry] : this.entry;
          const value = id === NULL_ID ? null : values[id];
          run.values[rows] = convert && value !== null ? convert(value as never) : value;
        }
        continue;
      }
      const repetition = repetitionLevels?.[this.entry] ?? 0;
      if (repetition === 0 && rows === count) break;
      if (repetition === 0) rows++;
      const definition = definitionLevels[this.entry++] ?? this.defined;
      run.definitionLevels.push(definition);
      run.repetitionLevels.push(repetition);
      if (definition !== this.defined) continue;
      if (this.value === values.length) throw new Error("a page lacks some values");
      const value = values[this.value++];
      run.values.push(convert ? convert(value as never) : value);
    }
    if (rows < count) throw new Error("it has fewer rows than its row group");
    this.hasFailed = false;
    this.row += count;
    return run;
  }

  private nextPage(): boolean {
    const { value: page } = this.pages.next();
    if (!page) return false;
    this.page = page;
    this.entry = this.value = 0;
    return true;
  }
}
