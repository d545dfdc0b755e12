import type { LeafSource } from "./field-cells.js";
import type { Field } from "./fields.js";
import { load } from "./libraries.js";

/** A function that gives a field's value in a row. A nested value is built anew each time, because a stage may change it. */
export function fieldReader(field: Field, source: LeafSource): (row: number) => unknown {
  const { bare, leaves, build } = field;
  const isFlat = bare.children.length === 0 && bare.element.repetition_type !== "REPEATED";
  if (isFlat && !build) return source.rowsOf(leaves[0]).reader();
  const values = isFlat ? source.rowsOf(leaves[0]).values() : assembled(field, source);
  return (row) => (build ? build(values[row]) : values[row]);
}

function assembled({ bare, leaves }: Field, source: LeafSource): unknown[] {
  const columns = leaves.map((leaf) => {
    const rows = source.rowsOf(leaf);
    const column = {
      data: [rows.values()],
      skipped: 0,
      definitionLevels: rows.levels("definitionLevels"),
      repetitionLevels: rows.levels("repetitionLevels"),
    };
    return [leaf.path[leaf.path.length - 1].path.join("."), column] as const;
  });
  const { assembleColumn } = load("hyparquet/src/assemble.js");
  const { DEFAULT_PARSERS } = load("hyparquet/src/convert.js");
  return assembleColumn(bare, new Map(columns) as never, DEFAULT_PARSERS, 0, source.count);
}
