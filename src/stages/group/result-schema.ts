import type { FieldList } from "../../core/options/field-list.js";
import { type Field, INT64, TEXT } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema, typeNamed } from "../../core/schema/schema.js";
import { rejoined } from "../../core/values/column-names.js";
import type { FieldPath } from "../../core/values/fields.js";
import { labelsOf } from "./labels.js";
import { type MeasureOptions, measureFields } from "./measures.js";

/** The schema of the records that `group` or `summarise` gives. */
export function resultSchema(input: Schema, keys: FieldList, options: MeasureOptions, hasWindows: boolean): Schema {
  const window: Field[] = hasWindows ? [{ name: "window", type: TEXT }] : [];
  const measures = measureFields(options, input);
  const paths = keysIn(input, keys);
  const labels = labelsOf(paths, fieldNames({ fields: [...window, ...measures] }));
  const keyFields = paths.map((path, at) => ({ name: labels[at], type: typeNamed(input, path) }));
  return { fields: [...window, ...keyFields, { name: "count", type: INT64 }, ...measures], isOpen: false };
}

/** The keys, with the names that hold commas put back together. */
function keysIn(input: Schema, { exact, paths }: FieldList): readonly FieldPath[] {
  const names = fieldNames(input);
  return exact && names.includes(exact.join(".")) ? [exact] : rejoined(paths, names);
}
