import { type Conversion, conversionTo } from "../../core/cast/conversion.js";
import { convertColumn, decidedBy } from "../../core/cast/convert-column.js";
import type { TypeList } from "../../core/cast/type-list.js";
import { Column } from "../../core/columns/column.js";
import { INT64, TEXT } from "../../core/schema/logical-type.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import type { FolderKey } from "../../io/input/folders.js";
import { Arena } from "../../kernels/arena.js";
import { TypeInference } from "./type-inference.js";

export interface FolderField {
  readonly name: string;
  readonly conversion: Conversion;
}

/** Gives each key the type that `--types` names, or else the one that `auto` infers from all of its values. */
export function typedKeys(
  keys: readonly FolderKey[],
  { types, zone, null: nulls }: NumberSyntax & { readonly types?: TypeList; readonly zone?: string },
): FolderField[] {
  const arena = new Arena();
  const fields = keys.map(({ name, values }): FolderField => {
    const column = Column.of([...values], arena);
    const named = new Map(types?.named).get(name);
    if (named) return { name, conversion: decidedBy(column, conversionTo(named, zone, TEXT)) };
    const inference = new TypeInference({ types, zone, null: nulls });
    inference.add(column);
    const inferred = inference.type();
    if (inferred !== "number")
      return { name, conversion: typeof inferred === "string" ? conversionTo(inferred, zone) : inferred };
    // One file has only one of the values, so a writer could not tell from them whether all are whole.
    const fits = (conversion: Conversion): boolean =>
      convertColumn(column, conversion, { name, syntax: { null: nulls } }).faults.size === 0;
    const exact = [INT64, { kind: "double" } as const].find((type) => fits({ type }));
    return { name, conversion: { type: exact ?? TEXT } };
  });
  arena.free();
  return fields;
}
