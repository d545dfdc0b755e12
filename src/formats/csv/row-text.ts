import type { Batch } from "../../core/batch/batch.js";
import type { SpanLayout } from "../../core/batch/span-block.js";
import type { CellType } from "../../core/cast/type-list.js";
import { Column } from "../../core/columns/column.js";
import { normalised } from "../../core/columns/text.js";
import { MIB } from "../../core/options/sizes.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { isNullText, plainDecimal } from "../../core/values/number-text.js";
import { ExactNumber } from "../../core/values/parse-json.js";
import { stringify } from "../../core/values/stringify.js";
import { kernels } from "../../kernels/instance.js";
import { ARRAY, BOOLEAN, MISSING, NULL, NUMBER, OBJECT, OTHER, STRING } from "../../kernels/layout.js";
import type { Dialect } from "./dialect.js";
import { asDialect } from "./dialect.js";

/** Quoting can double a cell's length. A batch that might need more room than this is written from values. */
const MAX_OUTPUT = 256 * MIB;

/** Whether two dialects write the text of a cell in the same way. */
export function spellsAlike(a: Dialect, b: Dialect): boolean {
  return a.format === b.format && a.delimiter === b.delimiter && !a.noEscapes === !b.noEscapes;
}

/**
 * Writes columns as the rows of a table, each followed in memory by an LF. Cells from a table, `source`, keep their
 * spelling. It returns `undefined` if the rows must be written from JavaScript values instead.
 */
export function rowText(columns: readonly Column[], dialect: Dialect, source: Dialect | undefined): Column | undefined {
  const [{ arena, length }] = columns;
  const isTsv = dialect.format === "tsv";
  const isAlike =
    !!source && spellsAlike(source, dialect) && (isTsv || (source.quote === undefined && !source.skipsSpaces));
  const isRaw = ({ syntax }: Column): boolean =>
    isAlike &&
    syntax.isTable === true &&
    syntax.escapes !== undefined &&
    (isTsv || (syntax.keepsQuotes === true && columns.length > 1));
  // The kernel can neither refuse a cell nor write backslashes unescaped.
  if (isTsv && (dialect.delimiter !== "\t" || dialect.noEscapes) && !columns.every(isRaw)) return undefined;
  const texts = columns.map((column) => {
    if (isRaw(column)) return isTsv ? column : withQuotes(column);
    return column.syntax.isTable ? column.unescaped() : normalised(column);
  });
  const room = texts.reduce((sum, text) => sum + 2 * text.totalLength() + 3 * length, 2 * length);
  if (room > MAX_OUTPUT || texts.some((text) => text.has(OTHER) || text.faults.size > 0)) return undefined;
  const descriptors = texts.flatMap((text) => [text.address, isRaw(text) ? -1 : text.syntax.isTable ? 0 : NULL]);
  const rows = Column.allocate(length, arena);
  const delimiter = dialect.delimiter.charCodeAt(0);
  kernels().writeTableRows(
    arena.words(descriptors),
    texts.length,
    length,
    delimiter,
    +isTsv,
    arena.allocate(room),
    rows.address,
  );
  return rows;
}

/** The cells of a CSV column as they stand in their rows. */
function withQuotes(column: Column): Column {
  const copy = column.copy();
  kernels().includeQuotes(copy.address, copy.length);
  return copy;
}

export function markOf({ decimalComma }: NumberSyntax): string {
  return decimalComma ? "," : ".";
}

export function isNumber(value: unknown): boolean {
  return Number.isFinite(value) || value instanceof ExactNumber;
}

/** Spells numbers with a decimal mark. A table's cells keep their digits, and their whole spelling if they have that mark. */
export function withDecimalMark(column: Column, mark: string): Column {
  const { syntax, length, arena } = column;
  if (markOf(syntax) === mark || !column.has(NUMBER)) return column;
  const cells = syntax.isTable ? column.unescaped() : undefined;
  const spelled = Array.from({ length }, (_, index) => {
    const value = column.value(index);
    const text = value === undefined ? undefined : cells?.text(index);
    if (!(column.type(index) & NUMBER)) return text ?? value;
    const digits = text === undefined ? stringify(value) : plainDecimal(text, syntax.decimalComma);
    return digits?.replace(".", () => mark);
  });
  return Column.of(spelled, arena);
}

/** Some columns as the rows of a new table, unless reading that table would give other values. */
export function tableRowsOf(batch: Batch<unknown>): { texts: Column; layout: SpanLayout } | undefined {
  const source = asDialect(batch.block.dialect);
  const names = batch.fieldNames;
  const columns = names && batch.tableSpans(names.map((name) => [name]));
  if (!source?.columns || !names || !columns) return undefined;
  const { format = "csv", delimiter, noEscapes, decimalComma } = source;
  const found = columns.map((column) => typeOf(column, source));
  if (!found.every((type) => type !== undefined)) return undefined;
  const types = source.types || found.some((type) => type !== "text") ? found : undefined;
  const dialect = {
    format,
    delimiter,
    noEscapes,
    decimalComma,
    null: source.null,
    types,
    columns: names,
    width: names.length,
  };
  const texts = rowText(
    columns.map((column) => withDecimalMark(column, markOf(source))),
    dialect,
    source,
  );
  return texts && { texts, layout: { format, dialect } };
}

/** The type under which the text of a column's cells gives their values again, if there is one. */
function typeOf(column: Column, source: Dialect): CellType | undefined {
  if (column.isText) return "text";
  if (column.has(MISSING | STRING | ARRAY | OBJECT | OTHER)) return undefined;
  // A computed value could be spelled like one that `--null` names.
  const couldBeValue = (text: string): boolean => /^(?:[-+]?[.,]?\d|true$|false$)/i.test(text);
  if (!column.syntax.isTable && source.null?.some(couldBeValue)) return undefined;
  if (column.syntax.isTable && hasOtherNull(column, source)) return undefined;
  if (!column.has(BOOLEAN)) return "number";
  return column.has(NUMBER) ? undefined : "boolean";
}

/** Whether a null is spelled in a way that the table does not have, as one from the other file of a join may be. */
function hasOtherNull(column: Column, source: Dialect): boolean {
  if (!column.has(NULL)) return false;
  for (let index = 0; index < column.length; index++)
    if (column.type(index) & NULL && column.byteLength(index) > 0 && !isNullText(column.text(index), source))
      return true;
  return false;
}
