import { fieldNames, type Schema } from "../../core/schema/schema.js";

/** The header of a table that has no rows, if its records' schema tells what their fields would have been. */
export function emptyHeader(schema: Schema): string[] | undefined {
  const names = schema.columns?.map((path) => path.join(".")) ?? (schema.isOpen ? [] : fieldNames(schema));
  return names.length > 0 ? names : undefined;
}
