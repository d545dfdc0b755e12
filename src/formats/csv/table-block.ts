import { isAscii } from "node:buffer";
import type { Block } from "../../core/batch/block.js";
import { coversFields, lineageOf } from "../../core/batch/block.js";
import { ColumnBlock } from "../../core/batch/column-block.js";
import type { Extent, SpanLayout } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import { canBeCell } from "../../core/columns/cell-writer.js";
import { Column } from "../../core/columns/column.js";
import { recordBuilder } from "../../core/columns/record-builder.js";
import { allRows } from "../../core/columns/rows.js";
import type { Literal } from "../../core/columns/search.js";
import { cellsWith } from "../../core/columns/search.js";
import { gather } from "../../core/columns/text.js";
import { DataError } from "../../core/errors/errors.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { readsField } from "../../core/values/fields.js";
import { plainDecimal } from "../../core/values/number-text.js";
import { parseExactNumber } from "../../core/values/parse-json.js";
import { Arena } from "../../kernels/arena.js";
import { BACKSLASH } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, TSV_ESCAPES } from "../../kernels/layout.js";
import { inexactError } from "../json/exact-numbers.js";
import { withType } from "./cell-types.js";
import type { Dialect } from "./dialect.js";
import { MAX_COLUMNS, quoteOf, storeDialect } from "./dialect.js";

/** For building one record outside any batch. It is in use only within one call, so a thread needs only one. */
const spareArena = new Arena();

/** The rows of CSV or TSV, checked but not split into cells. */
export class TableBlock extends SpanBlock<unknown> {
  readonly kind = "row";
  readonly stride = BASIC_ROW;
  readonly dialect: Dialect;
  private widest: number | undefined;
  private hasQuote: boolean | undefined;
  private isPlainText: boolean | undefined;

  constructor(extent: Extent, layout: SpanLayout) {
    super(extent, layout);
    this.dialect = layout.dialect as Dialect;
  }

  get fieldNames(): readonly string[] | undefined {
    const { columns } = this.dialect;
    if (!columns || this.width === columns.length) return columns;
    return Array.from({ length: this.width }, (_, index) => columns[index] ?? extraName(index, columns));
  }

  movedTo(extent: Extent): TableBlock {
    return new TableBlock(extent, this.layout);
  }

  record(row: number): unknown {
    const { width } = this;
    spareArena.reset();
    return this.builder(Int32Array.of(row), undefined, width, spareArena)(0);
  }

  reader(rows: Int32Array, fields: readonly FieldPath[] | undefined, arena: Arena): (index: number) => unknown {
    return this.builder(rows, fields, this.width, arena);
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const names = this.fieldNames;
    const indexes = paths.map((path) => (names ? indexesOf(names).get(path.join(".")) : arrayIndex(path)) ?? -1);
    const needsRecord = (path: FieldPath): boolean => path.length === 0 || (!names && path[0] === "length");
    return paths.some(needsRecord) ? undefined : this.typedCells(indexes, rows, arena);
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    const names = this.fieldNames;
    return names && coversFields(paths, names) ? this.spans(paths, rows, arena) : undefined;
  }

  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    const { quote, skipsSpaces } = this.dialect;
    return syntax === this.layout.format && quote === undefined && !skipsSpaces ? gather(this, rows, arena) : undefined;
  }

  mayContain(literal: Literal, rows: Int32Array, arena: Arena): Uint8Array | undefined {
    // Quotes and escapes are spelled differently in a row, and so are values of other types than text.
    const isSpelledAsInRow =
      !this.dialect.types &&
      ![..."\\\t\r\n", quoteOf(this.dialect)].some((sign) => sign && literal.text.includes(sign));
    return isSpelledAsInRow ? cellsWith(gather(this, rows, arena), [literal]) : undefined;
  }

  withFields(
    fields: ReadonlyMap<string, readonly unknown[]>,
    rows: Int32Array,
    arena: Arena,
  ): Block<Fields> | undefined {
    const names = this.fieldNames;
    const areCells = [...fields.values()].every((values) => values.every(canBeCell));
    if (!names || this.dialect.ragged || !areCells) return undefined;
    const own = this.typedCells([...names.keys()], rows, arena);
    const columns = new Map(names.map((name, index) => [name, own[index]]));
    for (const [name, values] of fields) columns.set(name, Column.of(values, arena));
    return new ColumnBlock(
      Array.from(columns, ([name, column]) => ({ path: [name], column })),
      this,
      lineageOf(this, rows),
    );
  }

  override fieldOrder(): readonly string[] | undefined {
    return this.fieldNames;
  }

  inexactNumber(row: number, fields: readonly FieldPath[]): DataError | undefined {
    const { types, decimalComma } = this.dialect;
    if (!types || !/[\d.,]{16}|\d[eE][-+]?\d{3}/.test(this.text(row))) return undefined;
    const names = this.fieldNames;
    const indexes = [...types.keys()].filter(
      (at) => types[at] === "number" && readsField(fields, names?.[at] ?? `${at}`),
    );
    spareArena.reset();
    const texts = this.cells(indexes, Int32Array.of(row), spareArena).map((cell) =>
      plainDecimal(cell.text(0), decimalComma),
    );
    return inexactError(texts.map((text) => text && parseExactNumber(text)));
  }

  /** The cells of some columns as text, whatever their types. An index of -1 gives a missing column. */
  cells(indexes: readonly number[], rows: Int32Array, arena: Arena): Column[] {
    const { dialect, decoder } = this;
    const escapes = dialect.format === "tsv" ? TSV_ESCAPES : quoteOf(dialect).charCodeAt(0);
    const syntax = { escapes, isTable: true, decoder };
    const found: Column[] = [];
    const columns = indexes.map((index) => {
      if (index < 0) return Column.missing(rows.length, arena);
      found[index] ??= Column.allocate(rows.length, arena, syntax);
      return found[index];
    });
    const stored = storeDialect(dialect, arena);
    const chosen = arena.words(rows);
    if (this.isUnquoted) {
      const wanted = found.flatMap((column, index) => [index, column.address]);
      kernels().splitUnquotedCells(
        this.table,
        chosen,
        rows.length,
        stored,
        arena.words(wanted),
        wanted.length / 2,
        +this.isPlain,
      );
    } else {
      const targets = arena.words(Array.from(found, (column) => column?.address ?? 0));
      kernels().splitCells(this.table, chosen, rows.length, stored, targets, found.length, +this.isPlain);
    }
    return columns;
  }

  /** Whether the cells are just the text between the delimiters. */
  private get isUnquoted(): boolean {
    const quote = quoteOf(this.dialect);
    this.hasQuote ??=
      quote !== "" && heap.bytes.subarray(this.extent.start, this.extent.end).includes(quote.charCodeAt(0));
    return !this.hasQuote && !this.dialect.skipsSpaces;
  }

  /** Whether the bytes are ASCII without a TSV escape, so that no cell needs to be searched for either. */
  private get isPlain(): boolean {
    const bytes = heap.bytes.subarray(this.extent.start, this.extent.end);
    this.isPlainText ??= isAscii(bytes) && !(this.dialect.format === "tsv" && bytes.includes(BACKSLASH));
    return this.isPlainText;
  }

  /** The most cells in any row. Where rows may be longer than the header, it is found by bisection. */
  private get width(): number {
    const { width, columns, ragged } = this.dialect;
    const usual = width ?? columns?.length;
    if (usual !== undefined && !ragged) return usual;
    if (this.widest !== undefined) return this.widest;
    const hasCell = (index: number): boolean => {
      spareArena.reset();
      return this.cells([index], allRows(this.extent.count), spareArena)[0].isPresent;
    };
    let [low, step] = [usual ?? 0, 1];
    for (; hasCell(low + step - 1); step *= 2) low += step;
    for (step >>= 1; step > 0; step >>= 1) if (hasCell(low + step - 1)) low += step;
    if (low > MAX_COLUMNS) throw tooManyColumns(low).locate({ file: this.place(0).file });
    this.widest = low;
    return low;
  }

  private typedCells(indexes: readonly number[], rows: Int32Array, arena: Arena): Column[] {
    const { dialect } = this;
    return this.cells(indexes, rows, arena).map((column, at) =>
      withType(column, dialect.types?.[indexes[at]], dialect),
    );
  }

  private builder(
    rows: Int32Array,
    fields: readonly FieldPath[] | undefined,
    width: number,
    arena: Arena,
  ): (index: number) => unknown {
    const names = this.fieldNames;
    const all = Array.from({ length: width }, (_, index) => index);
    const indexes = names && fields ? all.filter((index) => readsField(fields, names[index])) : all;
    const columns = this.typedCells(indexes, rows, arena);
    if (names)
      return recordBuilder(
        indexes.map((index) => names[index]),
        columns,
      );
    return (index) => columns.map((column) => column.value(index)).filter((value) => value !== undefined);
  }
}

export function tooManyColumns(count: number): DataError {
  return new DataError("TOO_MANY_COLUMNS", `the row has ${count} cells, and the limit is ${MAX_COLUMNS}`, {
    hint: "Check the delimiter and the line endings. To read the rows as text, use --from lines.",
  });
}

/** The name of a cell beyond the header: `_5` for the fifth. */
function extraName(index: number, columns: readonly string[]): string {
  let name = `_${index + 1}`;
  while (indexesOf(columns).has(name)) name += "_2";
  return name;
}

function arrayIndex(path: FieldPath): number | undefined {
  return path.length === 1 && /^(?:0|[1-9]\d{0,4})$/.test(path[0]) ? Number(path[0]) : undefined;
}

const indexesByNames = new WeakMap<readonly string[], ReadonlyMap<string, number>>();

function indexesOf(names: readonly string[]): ReadonlyMap<string, number> {
  const indexes = indexesByNames.get(names) ?? new Map(names.map((name, index) => [name, index]));
  indexesByNames.set(names, indexes);
  return indexes;
}
