import { Batch, type Results } from "../../core/batch/batch.js";
import { replaceFields } from "../../core/batch/replace-fields.js";
import { convertColumn } from "../../core/cast/convert-column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Field } from "../../core/schema/logical-type.js";
import type { Arena } from "../../kernels/arena.js";
import { misfitError, misfitsIn } from "./cell-types.js";
import type { Dialect } from "./dialect.js";
import type { TableBlock } from "./table-block.js";
import { type CellTyping, logicalTypeOf } from "./type-inference.js";

export type TypesByName = readonly (readonly [name: string, type: CellTyping])[];

/** The members of a dialect that hold its columns' types. */
export function typingsAsStored(typings: readonly CellTyping[]): Pick<Dialect, "types" | "conversions"> {
  const conversions = typings.flatMap((typing, index) =>
    typeof typing === "string" ? [] : [[index, typing] as const],
  );
  const types = typings.map((typing) => (typeof typing === "string" ? typing : "text"));
  return conversions.length > 0 ? { types, conversions } : { types };
}

function typingsOf({ types = [], conversions }: Dialect): CellTyping[] {
  const byIndex = new Map(conversions);
  return types.map((type, index) => byIndex.get(index) ?? type);
}

/** The types that a table's cells decided, which later tables must follow: inferred ones, and those of timestamps. */
export function decidedTypes(dialect: Dialect): TypesByName {
  const inferred = new Set(dialect.inferred);
  return typingsOf(dialect).flatMap((typing, index) =>
    inferred.has(index) || (typeof typing !== "string" && typing.type.kind === "timestamp")
      ? [[dialect.columns?.[index] ?? `${index}`, typing] as const]
      : [],
  );
}

/** A dialect whose inferred types are those that an earlier table gave to columns of the same names. */
export function withTypes(dialect: Dialect, earlier: TypesByName): Dialect {
  if (earlier.length === 0 || !dialect.types) return dialect;
  const byName = new Map(earlier);
  const typings = typingsOf(dialect).map((typing, at) => byName.get(dialect.columns?.[at] ?? `${at}`) ?? typing);
  const { conversions: _, ...rest } = dialect;
  return { ...rest, ...typingsAsStored(typings) };
}

/** The columns of a table with a header, and their types. */
export function fieldsOf(dialect: Dialect): Field[] | undefined {
  const typings = typingsOf(dialect);
  return dialect.columns?.map((name, index) => ({ name, type: logicalTypeOf(typings[index] ?? "text") }));
}

/** The rows of a block with the dialect's conversions applied. Those that have faults, or get one, are bad records. */
export function convertedRows(block: TableBlock, faults: Map<number, unknown>, arena: Arena): Results<unknown> {
  const { dialect } = block;
  const batch = new Batch(block, allRows(block.extent.count));
  if (!dialect.conversions) return batch.splitAt(faults);
  const indexes = dialect.conversions.map(([index]) => index);
  const texts = block.cells(indexes, batch.rows, arena);
  const fields = dialect.conversions.flatMap(([index, conversion], at) => {
    const name = dialect.columns?.[index] ?? `${index}`;
    const column = convertColumn(texts[at], conversion, { name, syntax: dialect });
    for (const [row, fault] of column.faults) if (!faults.has(row)) faults.set(row, fault);
    return column === texts[at] ? [] : [{ path: [name], column }];
  });
  return replaceFields(batch.viewedBy({ arena }), fields, faults);
}

/** The error for each row that has a cell which does not fit its column's type. */
export function typeFaultsIn(block: TableBlock, arena: Arena): Map<number, unknown> {
  const { dialect } = block;
  const { types = [], columns } = dialect;
  const faults = new Map<number, unknown>();
  const typed = [...types.keys()].filter((index) => types[index] !== "text");
  if (typed.length === 0) return faults;
  const inferred = new Set(dialect.inferred);
  for (const [at, cells] of block.cells(typed, allRows(block.extent.count), arena).entries()) {
    const index = typed[at];
    for (const row of misfitsIn(cells, types[index], dialect, inferred.has(index)).keys()) {
      if (!faults.has(row))
        faults.set(row, misfitError(columns?.[index] ?? `${index}`, cells.value(row), types[index], dialect));
    }
  }
  return faults;
}
