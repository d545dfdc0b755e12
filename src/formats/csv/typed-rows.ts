import { allRows } from "../../core/columns/rows.js";
import type { ColumnType } from "../../core/runtime/run.js";
import type { Arena } from "../../kernels/arena.js";
import { misfitError, misfitsIn } from "./column-types.js";
import type { Dialect } from "./dialect.js";
import type { TableBlock } from "./table-block.js";

export type TypesByName = readonly (readonly [name: string, type: ColumnType])[];

/** A dialect whose inferred types are those that an earlier table gave to columns of the same names. */
export function withTypes(dialect: Dialect, earlier: TypesByName): Dialect {
  if (earlier.length === 0) return dialect;
  const byName = new Map(earlier);
  return { ...dialect, types: dialect.types?.map((type, at) => byName.get(dialect.columns?.[at] ?? `${at}`) ?? type) };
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
