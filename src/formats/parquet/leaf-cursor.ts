import type { Column } from "../../core/columns/column.js";
import { appended, joinInto } from "../../core/columns/combine.js";
import type { Arena } from "../../kernels/arena.js";
import { Scratch } from "../../kernels/scratch.js";
import { DataPage, entriesOf } from "./data-page.js";
import type { Leaf } from "./fields.js";
import type { LeafRows } from "./leaf-rows.js";
import { countLevel, type MaxLevels, maxLevelsOf } from "./levels.js";
import { asPlain } from "./other-encodings.js";
import {
  booleanDictionary,
  booleanValues,
  codedValues,
  type Dictionary,
  dictionaryOf,
  type PageValues,
  plainValues,
} from "./page-values.js";
import type { ChunkPages, StoredPage } from "./pages.js";
import { type PlainDecoder, plainDecoderOf } from "./plain-decoder.js";

/** What an entry is taken to cost in a batch, besides its text. */
export const ENTRY_BYTES = 16;
/** What a page costs, however little it holds. */
const PAGE_BYTES = 8192;
/** Rows are passed over in steps of this many, so that their levels take little memory. */
const SKIP_ROWS = 4096;
const NO_LEVELS = new Uint8Array(0);

/** The data page that is being read. */
interface OpenPage {
  readonly levels: DataPage;
  readonly values: PageValues;
  readonly entries: number;
}

/** A position in the pages of one column chunk. Levels and values are decoded only for the rows that are asked for. */
export class LeafCursor {
  row = 0;
  private page: OpenPage | undefined;
  private dictionary: Dictionary | undefined;
  private booleans: Dictionary | undefined;
  /** The memory of data pages, which cells point into. The last is that of the page that is being read. */
  private readonly held: Scratch[][] = [];
  private readonly dictionaryPages: Scratch[] = [];
  private readonly max: MaxLevels;
  private readonly decoder: PlainDecoder;

  constructor(
    private readonly pages: ChunkPages,
    private readonly leaf: Leaf,
    /** For dictionaries. It is not reset while the row group is read. */
    private readonly lasting: Arena,
  ) {
    this.max = maxLevelsOf(leaf.path);
    this.decoder = plainDecoderOf(leaf);
  }

  /** The next rows. They are valid until the arena is reset or the cursor is used again. */
  take(rows: number, arena: Arena): LeafRows {
    const repetitions: Uint8Array[] = [];
    const definitions: Uint8Array[] = [];
    const columns: Column[] = [];
    this.advance(rows, arena, false, (values, count, repetition, definition) => {
      repetitions.push(repetition);
      definitions.push(definition);
      columns.push(values.read(count, arena));
    });
    return {
      repetitions: joined(repetitions, arena),
      definitions: joined(definitions, arena),
      values: appended(columns, arena),
    };
  }

  /** Passes over some rows. It resets the arena as it goes. */
  skip(rows: number, arena: Arena): void {
    this.advance(rows, arena, true, (values, count) => values.skip(count, arena));
  }

  /** About how many bytes the next rows take, to judge by the page that they start in. It need not be exact above `most`. */
  bytesAhead(rows: number, most: number, arena: Arena): number {
    this.release();
    if (!this.page) this.open(this.nextDataPage(), arena);
    if (!this.page) return 0;
    const { levels, values, entries } = this.page;
    const some = levels.measure(rows, arena, most / ENTRY_BYTES);
    const count = levels.countValues(arena, some.entries);
    const bytes =
      some.entries * (ENTRY_BYTES + PAGE_BYTES / entries) +
      (count > 0 ? values.bytesAhead(count, levels.left, arena) : 0);
    return (bytes * rows) / Math.max(1, some.rows);
  }

  close(): void {
    for (const memory of [...this.held.flat(), ...this.dictionaryPages]) memory.free();
    this.pages.close();
  }

  private advance(
    rows: number,
    arena: Arena,
    isSkipping: boolean,
    visit: (values: PageValues, count: number, repetitions: Uint8Array, definitions: Uint8Array) => void,
  ): void {
    this.release();
    const isRepeated = this.max.repetition > 0;
    let left = rows;
    // A row of a repeated column may go on in the next page, so it ends only where another begins.
    while (left > 0 || isRepeated) {
      if (!this.page?.levels.left) {
        // Only the cells of strings point into their page.
        if (isSkipping || this.leaf.element.type !== "BYTE_ARRAY") this.release();
        const stored = this.nextDataPage();
        if (!stored) break;
        // Such a page need not even be read.
        if (isSkipping && !isRepeated && entriesOf(stored.header) <= left) left -= entriesOf(stored.header);
        else this.open(stored, arena);
        continue;
      }
      if (isSkipping) arena.reset();
      const { levels, values } = this.page;
      const some = levels.measure(
        isSkipping ? Math.min(left, SKIP_ROWS) : left,
        arena,
        isSkipping ? SKIP_ROWS : levels.left,
      );
      if (some.entries === 0) break;
      const repetitions = levels.repetitions?.read(arena.uint8s(some.entries), arena) ?? NO_LEVELS;
      const definitions = levels.definitions?.read(arena.uint8s(some.entries), arena) ?? NO_LEVELS;
      const count = levels.definitions ? countLevel(definitions, this.max.definition) : some.entries;
      visit(values, count, repetitions, definitions);
      levels.left -= some.entries;
      left -= some.rows;
    }
    if (left > 0) throw new Error("it has fewer rows than its row group");
    this.row += rows;
  }

  /** Frees the pages that have been read to their end. */
  private release(): void {
    if (this.page?.levels.left === 0) this.page = undefined;
    for (const memory of this.held.splice(0, this.held.length - (this.page ? 1 : 0)).flat()) memory.free();
  }

  /** Reads any dictionary on the way. */
  private nextDataPage(): StoredPage | undefined {
    for (let stored = this.pages.next(); stored; stored = this.pages.next()) {
      if (stored.header.type !== "DICTIONARY_PAGE") return stored;
      const memory = new Scratch();
      this.dictionaryPages.push(memory);
      const count = stored.header.dictionary_page_header?.num_values ?? -1;
      this.dictionary = dictionaryOf(this.decoder.decode(this.pages.read(stored, memory), count, this.lasting).column);
    }
    return undefined;
  }

  private open(stored: StoredPage | undefined, arena: Arena): void {
    if (!stored || entriesOf(stored.header) === 0) return;
    const memory = [new Scratch()];
    this.held.push(memory);
    const levels = new DataPage(stored.header, this.pages.read(stored, memory[0]), this.max);
    this.page = { levels, values: this.valuesOf(levels, memory, arena), entries: levels.left };
  }

  private valuesOf(page: DataPage, memory: Scratch[], arena: Arena): PageValues {
    const { encoding, values } = page;
    if (encoding.endsWith("_DICTIONARY")) {
      if (this.dictionary) return codedValues(values, this.dictionary);
      if (page.countValues(arena) > 0) throw new Error("its dictionary is missing");
    } else if (this.leaf.element.type === "BOOLEAN" && (encoding === "PLAIN" || encoding === "RLE")) {
      this.booleans ??= booleanDictionary(this.lasting);
      return booleanValues(values, encoding === "RLE", this.booleans);
    }
    if (encoding === "PLAIN") return plainValues(values, this.decoder);
    const plain = new Scratch();
    memory.push(plain);
    return plainValues(asPlain(values, encoding, page.countValues(arena), this.leaf, plain), this.decoder);
  }
}

function joined(parts: readonly Uint8Array[], arena: Arena): Uint8Array {
  if (parts.length === 1) return parts[0];
  return joinInto(arena.uint8s(parts.reduce((sum, { length }) => sum + length, 0)), parts);
}
