import type { Batch, Results } from "../../core/batch/batch.js";
import { ColumnBlock } from "../../core/batch/column-block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { CellWriter } from "../../core/columns/cell-writer.js";
import { Column, NO_FAULTS } from "../../core/columns/column.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { setField } from "../../core/values/fields.js";
import { BACKSLASH, DEL, EQUALS, QUOTE, SPACE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { CELL, CELL_NON_ASCII, END, START, STRING, TYPE } from "../../kernels/layout.js";
import { withoutBlankLines } from "./blank-lines.js";
import { withoutEscapes } from "./logfmt-escapes.js";
import { type TextFields, TypedRows } from "./text-fields.js";

/** Where lines change their keys more often than this, objects are quicker than columns. */
const SHORTEST_MEAN_RUN = 32;

export function logfmtParser(context: StageContext): Step<string> {
  if (context.run.settings.types) return new TypedRows((lines) => new Pairs(withoutBlankLines(lines)).runs(), context);
  return {
    push(lines): Results<unknown> {
      const pairs = new Pairs(withoutBlankLines(lines));
      return pairs.runCount * SHORTEST_MEAN_RUN > lines.length ? pairs.objects() : pairs.rows();
    },
  };
}

/** The pairs of some lines. Each line keeps the order of its own keys, so only lines with the same keys share columns. */
class Pairs {
  runCount = 0;
  /** For each line, its keys; the same array as the line before if they are the same. A bad line has none. */
  private readonly keys: (readonly string[])[] = [];
  /** For each line, the index of its first value. */
  private readonly firsts: number[] = [];
  private readonly values: Column;
  private readonly faults = new Map<number, unknown>();
  private count = 0;
  /** For the last keys that had a bare word among them: where each key last occurred before, or -1. */
  private repeats: { keys: readonly string[]; earlier: number[] } | undefined;

  constructor(private readonly lines: Batch<string>) {
    const text = lines.columns([[]])[0].unescaped();
    const syntax = { decoder: text.syntax.decoder, isTable: true };
    // A pair takes at least one byte and a space.
    const { address } = Column.allocate((text.totalLength() >> 1) + lines.length, lines.arena);
    const writer = new CellWriter(address, lines.arena);
    let keys: readonly string[] = [];
    for (let index = 0; index < lines.length; index++) {
      this.firsts.push(this.count);
      const found = this.scan(text, index, keys, address, writer);
      if (typeof found === "string") {
        this.faults.set(index, notLogfmt(lines.get(index), found));
        this.count = this.firsts[index];
      }
      if (found !== keys) this.runCount++;
      keys = typeof found === "string" ? [] : found;
      this.keys.push(keys);
    }
    this.values = new Column(address, this.count, lines.arena, syntax);
  }

  objects(): Results<unknown> {
    const read = this.values.reader();
    const records = this.keys.map((keys, index) => {
      const record: Fields = {};
      for (let at = 0; at < keys.length; at++) setField(record, keys[at], read(this.firsts[index] + at));
      return record;
    });
    const lineage = { ...this.lines.lineage(), fieldOrder: (row: number) => [...new Set(this.keys[row])] };
    return this.lines.madeInto(new ValueBlock(records, lineage, "row")).splitAt(this.faults, this.lines);
  }

  *rows(): Results<unknown> {
    for (const { lines, names, columns, faults } of this.runs()) {
      const fields = names.map((name, at) => ({ path: [name], column: columns[at] }));
      yield* lines.madeInto(new ColumnBlock(fields, { kind: "row" }, lines.lineage())).splitAt(faults, lines);
    }
  }

  *runs(): Generator<TextFields> {
    for (const [lines, from] of this.lines.runs((index) => this.keys[index])) {
      const keys = this.keys[from];
      // Of a repeated key the last value counts, as in JSON.
      const positions = new Map(keys.map((key, at) => [key, at]));
      const indexes = new Int32Array(lines.length);
      const columns = Array.from(positions.values(), (at) => {
        for (let row = 0; row < indexes.length; row++) indexes[row] = this.firsts[from + row] + at;
        return this.values.take(indexes, lines.arena);
      });
      const faults = this.faults.has(from) ? new Map([[0, this.faults.get(from)]]) : NO_FAULTS;
      yield { lines, names: [...positions.keys()], columns, faults };
    }
  }

  /** Adds a line's values to the cells. Returns its keys, which are `usual` itself if they are equal, or what is wrong. */
  private scan(
    text: Column,
    index: number,
    usual: readonly string[],
    cells: number,
    writer: CellWriter,
  ): readonly string[] | string {
    let { bytes, words } = heap;
    const end = text.end(index);
    const type = STRING | (text.type(index) & CELL_NON_ASCII);
    const { decoder } = text.syntax;
    let own: string[] | undefined;
    let width = 0;
    let bareWords: number[] | undefined;
    for (let at = text.start(index); at < end; ) {
      if (bytes[at] <= SPACE) {
        at++;
        continue;
      }
      let start = at;
      while (at < end && bytes[at] > SPACE && bytes[at] !== EQUALS && bytes[at] !== QUOTE) at++;
      if (at < end && bytes[at] === QUOTE) {
        if (at > start) return "a key has a quote";
        for (at++; at < end && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
        if (++at >= end || bytes[at] !== EQUALS) return "quoted text is neither a key nor a value";
        const key = withoutEscapes(bytes.utf8Slice(start + 1, at - 1));
        if (key !== usual[width]) own ??= usual.slice(0, width);
        own?.push(key);
      } else if (at === start) return "a value has no key";
      else if (own || !spells(bytes, start, at, usual[width])) {
        own ??= usual.slice(0, width);
        own.push(decoder && type === STRING ? decoder.slice(start, at) : bytes.utf8Slice(start, at));
      }
      if (at < end && bytes[at] === EQUALS) at++;
      else {
        bareWords ??= [];
        bareWords.push(width);
      }
      width++;
      const isQuoted = at < end && bytes[at] === QUOTE;
      let isEscaped = false;
      start = isQuoted ? ++at : at;
      if (isQuoted) {
        for (; at < end && bytes[at] !== QUOTE; at++) {
          if (bytes[at] !== BACKSLASH) continue;
          isEscaped = true;
          at++;
        }
        if (at >= end) return "a quote is not closed";
        if (at + 1 < end && bytes[at + 1] > SPACE) return "text follows a closing quote";
      } else while (at < end && bytes[at] > SPACE) at++;
      if (isEscaped) {
        writer.setText(this.count, withoutEscapes(bytes.utf8Slice(start, at)), STRING);
        // Writing may have grown the memory.
        ({ bytes, words } = heap);
      } else {
        const cell = (cells >> 2) + this.count * CELL;
        words[cell + START] = start;
        words[cell + END] = at;
        words[cell + TYPE] = type;
      }
      this.count++;
      at++;
    }
    if (width === (bareWords?.length ?? 0)) return "it has no key=value pair";
    const keys = own ?? (width === usual.length ? usual : usual.slice(0, width));
    if (bareWords) this.keepValues(keys, bareWords, (cells >> 2) + this.firsts[index] * CELL);
    return keys;
  }

  /** Gives each bare word the value that its key already has in the line, so that it replaces none. */
  private keepValues(keys: readonly string[], bareWords: readonly number[], firstCell: number): void {
    if (this.repeats?.keys !== keys) this.repeats = { keys, earlier: earlierPositions(keys) };
    for (const at of bareWords) {
      const from = this.repeats.earlier[at];
      if (from >= 0)
        heap.words.copyWithin(firstCell + at * CELL, firstCell + from * CELL, firstCell + (from + 1) * CELL);
    }
  }
}

function earlierPositions(keys: readonly string[]): number[] {
  const last = new Map<string, number>();
  return keys.map((key, at) => {
    const earlier = last.get(key) ?? -1;
    last.set(key, at);
    return earlier;
  });
}

/** Whether some bytes are this key. It is never so for a key that is not ASCII. */
function spells(bytes: Uint8Array, start: number, end: number, key: string | undefined): boolean {
  if (key?.length !== end - start) return false;
  for (let at = start; at < end; at++) if (bytes[at] > DEL || bytes[at] !== key.charCodeAt(at - start)) return false;
  return true;
}

function notLogfmt(line: string, why: string): DataError {
  return new DataError("BAD_LOG", `${describeValue(line)} is not logfmt: ${why}`, {
    hint: "For another layout use extract, or set such lines aside with --rejects.",
  });
}
