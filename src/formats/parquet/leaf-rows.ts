import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Arena } from "../../kernels/arena.js";
import { NULL_ID } from "./data-page.js";
import type { Page } from "./pages.js";
import { textCells } from "./text-cells.js";
import type { TextRun } from "./text-page.js";

/** Consecutive entries of a page, and the values that they have. */
export interface LeafRun {
  readonly page: Page;
  readonly entry: number;
  readonly entries: number;
  readonly value: number;
  readonly count: number;
}

/** The entries of a column chunk in some rows, which may come from several pages. See `Page` for what counts as a value. */
export class LeafRows {
  private converted: unknown[] | undefined;

  constructor(
    private readonly runs: readonly LeafRun[],
    /** The definition level of an entry that has a value. */
    private readonly defined: number,
  ) {}

  /** A level for each entry. */
  levels(kind: "definitionLevels" | "repetitionLevels"): Uint8Array {
    const levels = new Uint8Array(this.runs.reduce((sum, { entries }) => sum + entries, 0));
    if (kind === "definitionLevels") levels.fill(this.defined);
    let at = 0;
    for (const { page, entry, entries } of this.runs) {
      levels.set(page[kind]?.slice(entry, entry + entries) ?? [], at);
      at += entries;
    }
    return levels;
  }

  values(): unknown[] {
    if (this.converted) return this.converted;
    // Its length is set at once, since growing it value by value leaves several times its size as garbage.
    const values = new Array<unknown>(this.runs.reduce((sum, { count }) => sum + count, 0));
    let at = 0;
    for (const { page, value, count } of this.runs)
      for (let index = value; index < value + count; index++) values[at++] = valueIn(page, index);
    this.converted = values;
    return values;
  }

  /** A function that gives the value at an index. Strings are decoded one by one, as they are asked for. */
  reader(): (index: number) => unknown {
    const { runs } = this;
    if (!runs.every(({ page }) => "strings" in page)) {
      const values = this.values();
      return (index) => values[index];
    }
    return (index) => {
      let run = 0;
      let at = index;
      while (at >= runs[run].count) at -= runs[run++].count;
      return valueIn(runs[run].page, runs[run].value + at);
    };
  }

  /** A cell for each value. */
  cells(arena: Arena): Column {
    const fromDictionary = this.runs.length === 1 ? dictionaryCells(this.runs[0], arena) : undefined;
    if (fromDictionary) return fromDictionary;
    const texts = this.runs.flatMap(({ page, value, count }): TextRun[] =>
      "strings" in page ? [{ strings: page.strings, ids: page.ids.subarray(value, value + count) }] : [],
    );
    return texts.length > 0 ? textCells(texts, arena) : Column.of(this.values(), arena);
  }
}

function valueIn(page: Page, index: number): unknown {
  if ("strings" in page) return page.strings.value(page.ids[index]);
  const id = page.ids ? page.ids[index] : index;
  const value = id === NULL_ID ? null : page.values[id];
  return page.convert && value !== null ? page.convert(value as never) : value;
}

/** If a dictionary is much shorter than the run, it is quicker to make its cells and copy those. The first of them is null. */
function dictionaryCells({ page, value, count }: LeafRun, arena: Arena): Column | undefined {
  const size = "strings" in page ? page.strings.count : page.values.length;
  const { ids } = page;
  if (!ids || size * 2 > count) return undefined;
  const cells =
    "strings" in page
      ? textCells([{ strings: page.strings, ids: allRows(size + 1).map((index) => index + NULL_ID) }], arena)
      : Column.of([null, ...Array.from(page.values)], arena);
  const indexes = new Int32Array(count);
  for (let index = 0; index < count; index++) indexes[index] = ids[value + index] - NULL_ID;
  return cells.take(indexes, arena);
}
