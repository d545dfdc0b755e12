import type { Batch, Results } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { type Schema, typesAt } from "../../core/schema/schema.js";
import { hasIntegerKey, stringify } from "../../core/values/stringify.js";
import { NULL, NUMBER } from "../../kernels/layout.js";
import { hasFields, keysOf } from "../writing/field-union.js";
import { type NumberSpelling, spellingOf } from "../writing/number-spelling.js";

/** A record as text: the names of the fields that it has, and their cells. */
export interface Row {
  readonly names: readonly string[];
  readonly cells: readonly string[];
}

/** The column for records that are single values. An array's columns are numbered from 1. */
const VALUE = ["value"];
const NUMERIC = /^[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** The row of each record. Each nested path among the schema's columns, such as `pick` names, gets a column of its own. */
export function rowsOf(batch: Batch<unknown>, schema: Schema): Results<Row> {
  const { columns: paths = [] } = schema;
  const declared = [...schema.fields.map(({ name }) => [name]), ...paths];
  const spellings = new Map(typesAt(schema, declared).map((type, at) => [declared[at].join("."), spellingOf(type)]));
  const parents = new Set(paths.flatMap((path) => path.slice(1).map((_, depth) => path.slice(0, depth + 1).join("."))));
  const names = batch.kind === "row" && parents.size === 0 ? batch.fieldNames : undefined;
  const columns = names && batch.tableSpans(names.map((name) => [name]));
  if (!names || !columns) {
    const records = batch.values();
    return batch.mapIndexes((index) => rowOf(records[index], parents, spellings, () => batch.fieldOrder(index)));
  }
  const isFull = !columns.some((column) => column.hasMissing);
  return batch.mapIndexes((index) => {
    const present = <T>(all: readonly T[]): readonly T[] =>
      isFull ? all : all.filter((_, at) => !columns[at].isMissing(index));
    return { names: present(names), cells: present(columns).map((column) => cellAt(column, index)) };
  });
}

export function isNumeric(cell: string): boolean {
  return NUMERIC.test(cell);
}

/** Whether most of the filled cells of a column are numbers; nothing if all are empty. */
export function isNumericColumn(rows: readonly (readonly string[])[], column: number): boolean | undefined {
  const filled = rows.filter((cells) => cells[column]);
  if (filled.length === 0) return undefined;
  return filled.filter((cells) => isNumeric(cells[column])).length * 2 > filled.length;
}

function rowOf(
  record: unknown,
  parents: ReadonlySet<string>,
  spellings: ReadonlyMap<string, NumberSpelling | undefined>,
  order: () => readonly string[] | undefined,
): Row {
  if (Array.isArray(record)) {
    return { names: Array.from(record, (_, index) => String(index + 1)), cells: Array.from(record, cellOf) };
  }
  if (!hasFields(record)) return { names: VALUE, cells: [cellOf(record)] };
  const names: string[] = [];
  const cells: string[] = [];
  const add = (name: string, value: unknown): void => {
    if (value === undefined) return;
    // A key that spells a nested path keeps its column, so the object that has that path stays whole.
    if (parents.has(name) && hasFields(value) && !Object.keys(value).some((key) => `${name}.${key}` in record)) {
      for (const key of Object.keys(value)) add(`${name}.${key}`, value[key]);
    } else {
      names.push(name);
      const spell = typeof value === "number" && spellings.get(name);
      cells.push(spell ? spell(value) : cellOf(value));
    }
  };
  for (const key of keysOf(record, hasIntegerKey(record) ? order() : undefined)) add(key, record[key]);
  return { names, cells };
}

/** A typed cell of a table keeps its spelling, such as `1.50` or `NA`. */
function cellAt(column: Column, index: number): string {
  const isSpelled = column.syntax.isTable && column.type(index) & (NUMBER | NULL);
  return isSpelled ? column.text(index) : cellOf(column.value(index));
}

function cellOf(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (typeof value === "string") return value;
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  const json = stringify(value);
  // An object whose JSON is a string, such as a date.
  return json[0] === '"' ? JSON.parse(json) : json;
}
