import type { Conversion } from "../../core/cast/conversion.js";
import type { CellType } from "../../core/cast/type-list.js";
import { isObject } from "../../core/values/fields.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import type { Arena } from "../../kernels/arena.js";
import {
  BACKSLASH_ESCAPES,
  KEEPS_EMPTY_ROWS,
  KEEPS_UNEVEN_EMPTY_ROWS,
  RAGGED,
  SKIPS_SPACES,
  TABLE_COMMENT,
  TABLE_DELIMITER,
  TABLE_DIALECT,
  TABLE_FLAGS,
  TABLE_HEADER,
  TABLE_HEADER_LENGTH,
  TABLE_QUOTE,
  TABLE_WIDTH,
  TRAILING_DELIMITER,
} from "../../kernels/layout.js";

export type TableFormat = "csv" | "tsv";

/** How a table was written. It is plain data, and checkpoints store it: those of version 1 have only the first three. */
export interface Dialect extends NumberSyntax {
  readonly delimiter: string;
  /** Absent if the table has no header. */
  readonly columns?: readonly string[];
  /** The header's own text, unless its names had to be changed. */
  readonly header?: string;
  readonly format?: string;
  /** How many cells a row has. */
  readonly width?: number;
  /** The quote character of CSV, if it is not `"`; the empty string for none. */
  readonly quote?: string;
  readonly comment?: string;
  /** Whether a backslash in TSV is an ordinary character. */
  readonly noEscapes?: boolean;
  readonly ragged?: boolean;
  /** Whether a row of only empty cells is read like any other. */
  readonly keepsEmptyRows?: boolean;
  /** Whether rows may end with a delimiter that starts no cell. */
  readonly trailingDelimiter?: boolean;
  /** Whether spaces after a delimiter are padding. */
  readonly skipsSpaces?: boolean;
  /** The type of each column, under `--types`. */
  readonly types?: readonly CellType[];
  /** The columns of further types, by index. They are text in `types`, and are converted as they are read. */
  readonly conversions?: readonly (readonly [index: number, conversion: Conversion])[];
  /** The number columns whose type was inferred. In them, a leading zero or plus sign does not fit. */
  readonly inferred?: readonly number[];
}

/** A row with more cells than this is refused. Each column of a batch takes some memory, however few rows it has. */
export const MAX_COLUMNS = 100_000;

export function asDialect(value: unknown): Dialect | undefined {
  return isObject(value) ? (value as unknown as Dialect) : undefined;
}

export function quoteOf({ format, quote = '"' }: Dialect): string {
  return format === "tsv" ? "" : quote;
}

/** The dialect as the kernels take it (see `kernels/layout.ts`). A row that equals `header` stops a scan. */
export function storeDialect(dialect: Dialect, arena: Arena, header?: string): number {
  const isTsv = dialect.format === "tsv";
  const code = (character?: string): number => (character ? character.charCodeAt(0) : -1);
  const [start, end] = header === undefined ? [0, -1] : arena.text(header);
  const words = new Array<number>(TABLE_DIALECT);
  words[TABLE_DELIMITER] = code(dialect.delimiter);
  words[TABLE_QUOTE] = code(quoteOf(dialect));
  words[TABLE_COMMENT] = code(dialect.comment);
  words[TABLE_WIDTH] = dialect.width ?? 0;
  words[TABLE_FLAGS] =
    (dialect.ragged ? RAGGED : 0) |
    (dialect.trailingDelimiter ? TRAILING_DELIMITER : 0) |
    (dialect.skipsSpaces ? SKIPS_SPACES : 0) |
    (isTsv ? KEEPS_EMPTY_ROWS : 0) |
    (dialect.keepsEmptyRows ? KEEPS_EMPTY_ROWS | KEEPS_UNEVEN_EMPTY_ROWS : 0) |
    (isTsv && !dialect.noEscapes ? BACKSLASH_ESCAPES : 0);
  words[TABLE_HEADER] = start;
  words[TABLE_HEADER_LENGTH] = end - start;
  return arena.words(words);
}

export const DELIMITERS = [",", ";", "\t", "|"];

const ESCAPED_IN_TSV: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\\": "\\\\" };

export function escapeTsv(cell: string): string {
  return cell.replace(/[\t\n\r\\]/g, (plain) => ESCAPED_IN_TSV[plain]);
}
