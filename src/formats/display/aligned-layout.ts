import { counted } from "../../core/errors/names.js";
import type { Terminal } from "../../io/output/terminal.js";
import { type ColumnSize, fitColumns, GAP, leftOutHeading } from "./fit.js";
import type { PageLayout } from "./page-writer.js";
import { isNumericColumn } from "./rows.js";
import { type Style, styled } from "./styles.js";
import { ELLIPSIS, shortened, visible, widthOf } from "./text.js";

/** Off a terminal, a wider cell pushes the rest of its own row aside. Otherwise it would pad every other row. */
const MAX_PADDED_WIDTH = 200;
const MAX_NAMES_IN_NOTE = 12;

interface State {
  /** The widest cell of each column so far, and its alignment. */
  columns: ColumnSize[];
  /** The header that was written last. */
  header?: string;
}

/** Pads cells into columns. If a page needs other widths or columns than the one before, it gets a new header. */
export class AlignedLayout implements PageLayout<State> {
  state: State = { columns: [] };
  private leftOut: readonly string[] = [];

  constructor(
    private readonly terminal: Terminal | undefined,
    private readonly note: (message: string) => void,
  ) {}

  *lines(givenNames: readonly string[], givenRows: readonly (readonly string[])[]): Iterable<string> {
    const names = givenNames.map(visible);
    const rows = givenRows.map((cells) => cells.map((cell) => visible(cell ?? "")));
    const columns = names.map((name, at) => this.measure(name, at, rows));
    const widths = this.terminal ? fitColumns(columns, this.terminal.width()) : columns.map(({ width }) => width);
    this.state.columns = columns;
    this.leftOut = names.slice(widths.length);
    const more = this.leftOut.length > 0 ? leftOutHeading(this.leftOut.length) : "";
    const rules = widths.map((width) => "-".repeat(width));
    const header = `${this.line(names, widths, more, "name")}\n${this.line(rules, widths, "-".repeat(more.length), "faint")}`;
    if (header !== this.state.header) yield this.state.header === undefined ? header : `\n${header}`;
    this.state.header = header;
    for (const cells of rows) yield this.line(cells, widths, more && ELLIPSIS);
  }

  end(): void {
    const { length } = this.leftOut;
    if (length === 0) return;
    const names = [...this.leftOut.slice(0, MAX_NAMES_IN_NOTE), ...(length > MAX_NAMES_IN_NOTE ? [ELLIPSIS] : [])];
    this.note(`${counted(length, "column")} did not fit: ${names.join(", ")}. Choose with pick, or pipe to less -S.`);
  }

  private measure(name: string, at: number, rows: readonly (readonly string[])[]): ColumnSize {
    const before: ColumnSize | undefined = this.state.columns[at];
    const limit = this.terminal ? Number.POSITIVE_INFINITY : MAX_PADDED_WIDTH;
    let width = before?.width ?? Math.max(1, Math.min(widthOf(name), limit));
    for (const cells of rows) {
      const cellWidth = widthOf(cells[at] ?? "");
      if (cellWidth > width && cellWidth <= limit) width = cellWidth;
    }
    return { width, isNumeric: before?.isNumeric ?? isNumericColumn(rows, at) };
  }

  /** One line, with no spaces after its last cell. `more` marks the columns that are left out. */
  private line(cells: readonly string[], widths: readonly number[], more: string, style?: Style): string {
    let line = "";
    let spaces = 0;
    for (let at = 0; at < widths.length; at++) {
      const { isNumeric } = this.state.columns[at];
      let text = cells[at] ?? "";
      if (this.terminal && widthOf(text) > widths[at]) text = shortened(text, widths[at]);
      const padding = Math.max(0, widths[at] - widthOf(text));
      if (isNumeric) spaces += padding;
      if (text !== "") {
        line += " ".repeat(spaces) + this.paint(style ?? (isNumeric ? "number" : undefined), text);
        spaces = 0;
      }
      spaces += GAP + (isNumeric ? 0 : padding);
    }
    return more ? line + " ".repeat(spaces) + this.paint("faint", more) : line;
  }

  private paint(style: Style | undefined, text: string): string {
    return style && this.terminal?.hasColour ? styled(style, text) : text;
  }
}
