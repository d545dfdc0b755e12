import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import type { Column } from "../../core/columns/column.js";
import { joinedLines } from "../../core/columns/text.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { outermost } from "../../core/options/field-list.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import { typesAt } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { rejoined, resolvedColumns } from "../../core/values/column-names.js";
import { literalPattern } from "../../core/values/escapes.js";
import { type FieldPath, type Fields, getDotted, getField, isObject } from "../../core/values/fields.js";
import { stringify } from "../../core/values/stringify.js";
import { hasFields, keysOf } from "../writing/field-union.js";
import { emptyHeader } from "../writing/known-columns.js";
import { type NumberSpelling, spellingOf, withSpelling } from "../writing/number-spelling.js";
import { TextWriter } from "../writing/text-writer.js";
import { asDialect, DELIMITERS, type Dialect, escapeTsv, type TableFormat } from "./dialect.js";
import { isNumber, markOf, rowText, spellsAlike, withDecimalMark } from "./row-text.js";

export interface TableOutput {
  readonly header: boolean;
  readonly excel: boolean;
  readonly delimiter?: string;
  readonly escapes?: boolean;
  readonly decimalMark?: string;
  readonly columns?: readonly FieldPath[];
}

/** Fixed by the first row written, and stored in checkpoints. Rows that are arrays or single values have a width but no columns. */
interface Shape {
  readonly delimiter: string;
  readonly columns?: readonly FieldPath[];
  readonly width: number;
  readonly header?: string;
  readonly noEscapes?: boolean;
  /** Whether the table that was read has typed numbers with a decimal comma, so that new numbers need one too. */
  readonly decimalComma?: boolean;
}

export interface TableState {
  readonly shape?: Shape;
  readonly hasBegun: boolean;
}

/** A spreadsheet may trim a cell before it looks for a formula. */
const FORMULA = /^[\t\r]|^\s*[=+\-@]/;
const NUMBER = /^(?![\t\r])\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** What a reader would mistake for a byte order mark, Excel's `sep=` line, a blank row or a DOS end mark. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-Z is the end mark
const MISREAD = /^\ufeff|^sep=|^\s+$|\x1a$/i;

/** Writes CSV or TSV. Rows that no stage changed keep their text if the dialect and columns match. */
export class TableWriter implements Step<unknown, Uint8Array> {
  private readonly writer: TextWriter;
  protected shape: Shape | undefined;
  private hasBegun = false;
  private spellings?: { readonly columns: unknown; readonly each: readonly (NumberSpelling | undefined)[] };
  private needsQuotes = /"/;
  /** The columns, and the objects that hold some of them, by dotted name. */
  private names = new Set<string>();
  private parents = new Set<string>();
  /** As `parents`, and also for a column whose own name has dots, as after `flatten`. */
  private prefixes = new Set<string>();

  constructor(
    private readonly format: TableFormat,
    protected readonly output: TableOutput,
    protected readonly context: StageContext,
  ) {
    this.writer = new TextWriter(context.scratch);
  }

  push(batch: Batch<unknown>): Results<Uint8Array> {
    const source = asDialect(batch.block.dialect);
    const isAsRead = source?.ragged
      ? batch.sourceText(source.format ?? "") !== undefined
      : batch.fieldNames === source?.columns;
    const shape = this.shape ?? this.chooseShape(batch.get(0), isAsRead ? source : undefined, batch.fieldOrder(0));
    const texts = this.output.excel ? undefined : this.rowsByColumn(batch, source, shape);
    const rows = texts
      ? [new Bytes(joinedLines(texts))]
      : this.writer.strings(batch.map((record) => this.row(record, shape)));
    return eachBatch(rows, (bytes) => [...this.preamble(), bytes]);
  }

  /** A table with no rows still gets its header, where the columns are known. */
  end(): Results<Uint8Array> {
    const names = this.output.columns?.map((path) => path.join(".")) ?? emptyHeader(this.context.inputSchema());
    if (!this.shape && names) {
      const read = asDialect(this.context.run.input.dialects.get(this.format));
      const isAsRead = JSON.stringify(read?.columns) === JSON.stringify(names);
      this.chooseShape(Object.fromEntries(names.map((name) => [name, ""])), isAsRead ? read : undefined, names);
    }
    return this.preamble();
  }

  save(): TableState {
    return { shape: this.shape, hasBegun: this.hasBegun };
  }

  load({ shape, hasBegun }: TableState): void {
    checkState(typeof hasBegun === "boolean" && (!shape || isCount(shape.width)));
    if (shape) this.adopt(shape);
    this.hasBegun = hasBegun;
  }

  assumptions(): Shape | undefined {
    return this.hasBegun ? this.shape : undefined;
  }

  startPart(shape: Shape | undefined): void {
    this.load({ shape, hasBegun: true });
  }

  /** The rows' own text if the dialect and columns match, or else rows made from their cells. */
  private rowsByColumn(batch: Batch<unknown>, source: Dialect | undefined, shape: Shape): Column | undefined {
    const mark = this.decimalMark;
    // The cells that a join added get the mark of the table's own.
    const markOfCells = this.output.decimalMark ?? (source?.decimalComma ? "," : mark);
    const isSame = source && this.isSameTable(source, shape);
    const keepsNumbers = !this.output.decimalMark || !source?.types || markOf(source) === mark;
    const own = isSame && keepsNumbers ? batch.sourceText(this.format) : undefined;
    if (own && this.output.decimalMark && !source?.types)
      this.context.run.note(
        "NO_EFFECT",
        "--decimal-mark changes only numbers, and these cells are text; add --types auto",
      );
    const columns = own || !shape.columns?.length ? undefined : batch.tableSpans(shape.columns);
    const spellings = this.spellingsOf(shape);
    const spelled = columns?.map((column, at) =>
      withDecimalMark(withSpelling(column, spellings[at], mark), column.syntax.isTable ? markOfCells : mark),
    );
    return own ?? (spelled && rowText(spelled, this.dialectOf(shape), source));
  }

  /** For each column, how its declared type spells numbers. */
  private spellingsOf({ columns = [] }: Shape): readonly (NumberSpelling | undefined)[] {
    if (this.spellings?.columns === columns) return this.spellings.each;
    const schema = this.context.inputSchema();
    this.spellings = { columns, each: typesAt(schema, columns).map(spellingOf) };
    return this.spellings.each;
  }

  private get decimalMark(): string {
    return this.output.decimalMark ?? markOf(this.shape ?? {});
  }

  private dialectOf({ delimiter, noEscapes }: Shape): Dialect {
    return { format: this.format, delimiter, noEscapes };
  }

  private isSameTable(source: Dialect, shape: Shape): boolean {
    const { columns } = source;
    if (!spellsAlike({ format: this.format, ...source }, this.dialectOf(shape))) return false;
    if (!columns || !shape.columns) return columns === shape.columns && (source.ragged || source.width === shape.width);
    return columns.length === shape.columns.length && shape.columns.every((path, at) => path.join(".") === columns[at]);
  }

  private preamble(): Bytes[] {
    if (this.hasBegun) return [];
    this.hasBegun = true;
    const header = this.output.header ? this.shape?.header : undefined;
    return [new Bytes(Buffer.from((this.output.excel ? "\ufeff" : "") + (header === undefined ? "" : `${header}\n`)))];
  }

  protected chooseShape(first: unknown, source: Dialect | undefined, order?: readonly string[]): Shape {
    const { format, output, context } = this;
    const read = asDialect(context.run.input.dialects.get(format));
    const delimiter = output.delimiter ?? read?.delimiter ?? (format === "csv" ? "," : "\t");
    const noEscapes = output.escapes === false || read?.noEscapes;
    const keys = source?.columns ?? (hasFields(first) ? keysOf(first, order ?? read?.columns) : undefined);
    const schema = context.inputSchema();
    const named = output.columns
      ? resolvedColumns(output.columns, keys ?? [])
      : rejoined(schema.columns ?? [], keys ?? []);
    // A path within another is a column of its own only if the record has a key that spells it.
    const outer = new Set(outermost(named));
    const chosen = named.filter((path) => outer.has(path) || getDotted(first, path) !== undefined);
    if (!output.columns && schema.isOpen && chosen.length > 0)
      for (const key of keys ?? []) if (!named.some(([name]) => name === key)) chosen.push([key]);
    const columns = chosen.length > 0 ? chosen : keys?.map((key) => [key]);
    const shape = this.adopt({
      delimiter,
      columns,
      width: columns?.length ?? (Array.isArray(first) ? first.length : 1),
      noEscapes,
      decimalComma:
        [...context.run.input.dialects.values()].some((dialect) => asDialect(dialect)?.decimalComma) || undefined,
    });
    const originalHeader = !output.excel && source && this.isSameTable(source, shape) ? source.header : undefined;
    const names = columns?.map((path) => this.name(path));
    return this.adopt({ ...shape, header: originalHeader ?? (names && this.line(names, delimiter)) });
  }

  private adopt(shape: Shape): Shape {
    // In a single column, another of the usual delimiters could be mistaken for the table's own.
    const delimiters = shape.width === 1 ? [shape.delimiter, ...DELIMITERS] : [shape.delimiter];
    this.needsQuotes = new RegExp(`["\\r\\n]|${delimiters.map(literalPattern).join("|")}|${MISREAD.source}`, "i");
    const paths = shape.columns ?? [];
    this.names = new Set(paths.map((path) => path.join(".")));
    this.parents = new Set(
      paths.flatMap((path) => path.slice(1).map((_, depth) => path.slice(0, depth + 1).join("."))),
    );
    this.prefixes = new Set(
      [...this.names].flatMap((name) => Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index))),
    );
    this.shape = shape;
    return shape;
  }

  private row(record: unknown, shape: Shape): string {
    const { columns, width, delimiter } = shape;
    let values = Array.isArray(record) ? record : [record];
    if (hasFields(record)) {
      const extra = this.fieldWithoutColumn(record, "");
      if (extra !== undefined || !columns) {
        throw columnsError(
          this.format,
          `the record has a field ${describeValue(extra ?? "")}, but the header has no such column`,
        );
      }
      values = columns.map((path) => getField(record, path));
    }
    if (width === 0 && values.length === 0) {
      const hint = "A table needs at least one column. Keep a field, or write NDJSON.";
      throw new DataError("BAD_COLUMNS", "the record has no fields", { hint });
    }
    if (values.length !== width)
      throw new DataError("BAD_COLUMNS", `the record makes ${values.length} cells, but the table is ${width} wide`, {
        hint: "The first record sets the columns. Give all records the same number with map, or write NDJSON.",
      });
    return this.line(
      Array.from(values, (value, at) => this.cell(value, delimiter, columns && this.spellingsOf(shape)[at])),
      delimiter,
    );
  }

  private fieldWithoutColumn(record: Fields, prefix: string): string | undefined {
    for (const key of Object.keys(record)) {
      const name = prefix + key;
      const value = record[key];
      if (value === undefined || this.names.has(name) || (value === null && this.prefixes.has(name))) continue;
      const extra = this.parents.has(name) && isObject(value) ? this.fieldWithoutColumn(value, `${name}.`) : name;
      if (extra !== undefined) return extra;
    }
    return undefined;
  }

  /** A row of bare empty cells would be skipped when it is read. */
  private line(cells: readonly string[], delimiter: string): string {
    const line = cells.join(delimiter);
    return this.format === "csv" && line.length < cells.length ? `""${line}` : line;
  }

  private name(path: FieldPath): string {
    const name = path.join(".");
    const cell = this.cell(name, this.shape?.delimiter ?? "");
    return this.format === "csv" && cell[0] !== '"' && /^$|^ | $|[,;\t|]/.test(cell) ? quoted(cell) : cell;
  }

  private cell(value: unknown, delimiter: string, spell?: NumberSpelling): string {
    if (value === undefined || value === null) return "";
    let text = typeof value === "string" ? value : spell && typeof value === "number" ? spell(value) : stringify(value);
    if (isNumber(value) || (spell && typeof value === "string")) text = text.replace(".", () => this.decimalMark);
    // An object whose JSON is a string, such as a date.
    if (typeof value === "object" && text[0] === '"') text = JSON.parse(text);
    if (this.output.excel && !isNumber(value) && FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
    if (this.format === "csv") return this.needsQuotes.test(text) ? quoted(text) : text;
    if (this.shape?.noEscapes && /[\t\r\n]/.test(text)) {
      throw new DataError(
        "BAD_CELL",
        `${describeValue(text)} holds a tab or a line end, which --no-escapes cannot write`,
        {
          hint: "Write CSV instead.",
        },
      );
    }
    if (delimiter === "\t" || !text.includes(delimiter)) return this.shape?.noEscapes ? text : escapeTsv(text);
    throw new DataError("BAD_CELL", `${describeValue(text)} holds the delimiter, which TSV cannot escape`, {
      hint: "Write CSV instead.",
    });
  }
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

function columnsError(format: TableFormat, reason: string): DataError {
  const hint = `The first record sets the columns. Use format-${format} --all-columns, name them all with pick, or write NDJSON.`;
  return new DataError("BAD_COLUMNS", reason, { hint });
}
