import { Column } from "../../core/columns/column.js";
import { DictionaryColumn } from "../../core/columns/dictionary-column.js";
import { allRows } from "../../core/columns/rows.js";
import { VectorColumn } from "../../core/columns/vector-column.js";
import { Arena } from "../../kernels/arena.js";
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
    const fromDictionary = dictionaryCells(this.runs, arena);
    if (fromDictionary) return fromDictionary;
    const texts = this.runs.flatMap(({ page, value, count }): TextRun[] =>
      "strings" in page ? [{ strings: page.strings, ids: page.ids.subarray(value, value + count) }] : [],
    );
    return texts.length > 0 ? textCells(texts, arena) : columnOf(this.values(), arena);
  }
}

function valueIn(page: Page, index: number): unknown {
  if ("strings" in page) return page.strings.value(page.ids[index]);
  const id = page.ids ? page.ids[index] : index;
  const value = id === NULL_ID ? null : page.values[id];
  return page.convert && value !== null ? page.convert(value as never) : value;
}

function columnOf(values: readonly unknown[], arena: Arena): Column {
  if (!values.every((value) => value === null || typeof value === "number")) return Column.of(values, arena);
  const numbers = arena.float64s(values.length);
  const validity = values.includes(null) ? arena.uint8s(values.length) : undefined;
  for (const [index, value] of values.entries()) {
    numbers[index] = value ?? 0;
    if (validity) validity[index] = +(value !== null);
  }
  return new VectorColumn({ values: numbers, validity, areIntegers: numbers.every(Number.isSafeInteger) }, arena);
}

const dictionaries = new WeakMap<object, Column>();

function dictionaryOf(page: Page): object | undefined {
  if ("strings" in page) return page.strings.isDictionary ? page.strings : undefined;
  return page.ids && page.values;
}

function dictionaryCells(runs: readonly LeafRun[], arena: Arena): Column | undefined {
  const dictionary = runs.length > 0 ? dictionaryOf(runs[0].page) : undefined;
  if (!dictionary || runs.some(({ page }) => dictionaryOf(page) !== dictionary)) return undefined;
  const [{ page: first }] = runs;
  const entries =
    dictionaries.get(dictionary) ??
    ("strings" in first
      ? textCells([{ strings: first.strings, ids: allRows(first.strings.count) }], new Arena())
      : columnOf(Array.from(first.values), new Arena()));
  dictionaries.set(dictionary, entries);
  const codes = arena.int32s(runs.reduce((sum, { count }) => sum + count, 0));
  let at = 0;
  for (const { page, value, count } of runs) {
    codes.set(page.ids?.subarray(value, value + count) ?? [], at);
    at += count;
  }
  return new DictionaryColumn({ codes, entries }, arena);
}
