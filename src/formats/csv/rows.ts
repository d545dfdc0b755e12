import { library } from "../../core/library.js";
import { type TableFormat, unescapeTsv } from "./dialect.js";

/** Where a row lies in some text. A row is bad if text follows a closing quote. */
export interface RowExtent {
  /** Without the line ending. */
  readonly end: number;
  readonly next: number;
  readonly isBad: boolean;
}

/**
 * Finds the ends of rows, which the library cannot do for us: we need each row's own text and line, and to go on after
 * a bad one. A quote counts only at the start of a cell. The text may be Latin-1 of UTF-8, as every sign is ASCII.
 */
export class RowFinder {
  /** The next quote, or the text's length. Rows without one cost a single search. */
  private quote = -1;

  constructor(
    private readonly text: string,
    private readonly delimiter: string,
    format: TableFormat,
  ) {
    if (format === "tsv") this.quote = text.length;
  }

  /** The row that begins at an index, if all of it is there. */
  rowAt(start: number): RowExtent | undefined {
    const { quote } = this;
    const row = this.search(start);
    // An unfinished row may be asked for again, and its quotes must then be seen again.
    if (!row) this.quote = quote;
    return row;
  }

  private search(start: number): RowExtent | undefined {
    const { text, delimiter } = this;
    let isBad = false;
    for (let at = start, lf = -1; ; ) {
      if (lf < at) lf = text.indexOf("\n", at);
      if (lf < 0) return undefined;
      if (this.quote < at) this.quote = (text.indexOf('"', at) + 1 || text.length + 1) - 1;
      if (this.quote > lf) return { end: lf > start && text[lf - 1] === "\r" ? lf - 1 : lf, next: lf + 1, isBad };
      at = this.quote + 1;
      if (this.quote > start && text[this.quote - 1] !== delimiter) continue;
      for (at = text.indexOf('"', at) + 1; at > 0 && text[at] === '"'; ) at = text.indexOf('"', at + 1) + 1;
      if (at === 0) return undefined;
      isBad ||= text[at] !== delimiter && text[at] !== "\n" && !text.startsWith("\r\n", at);
    }
  }
}

/** The cells of well-formed rows. The library reads all those that have quotes, in one go. */
export function cellsOf(rows: readonly string[], delimiter: string, format: TableFormat): string[][] {
  if (format === "tsv")
    return rows.map((row) => (row.includes("\\") ? row.split(delimiter).map(unescapeTsv) : row.split(delimiter)));
  const quoted = rows.filter((row) => row.includes('"'));
  let parsed: string[][] = [];
  if (quoted.length > 0) {
    const { parse } = library<typeof import("csv-parse/sync")>("csv-parse/sync");
    parsed = parse(quoted.join("\n"), {
      delimiter,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
    });
  }
  let next = 0;
  return rows.map((row) => (row.includes('"') ? parsed[next++] : row.split(delimiter)));
}
