import type { StageContext } from "../../core/stage/definition.js";
import { editRecord, type FieldEdit } from "../../core/values/field-edit.js";
import { type FieldPath, type Fields, getDotted, getField, setField, setPath } from "../../core/values/fields.js";
import { type ColumnType, NO_TYPE, type Struct } from "./column-types.js";

// A struct type is turned into a record that has a type as each value, so that edits do to it just what they do to records.

/** A type other than a struct. It is no plain object and has no properties of its own, so edits find nothing inside. */
class TypeValue {
  readonly #type: ColumnType;

  constructor(type: ColumnType) {
    this.#type = type;
  }

  get type(): ColumnType {
    return this.#type;
  }
}

/** A field keeps its type wherever `rename` or `flatten` moves it. Those that `set` and `join` add have none. */
export function typeAfterEdits(struct: Struct, { plan, run }: StageContext): Struct {
  const edited = (record: Fields, edit: FieldEdit | string): Fields => {
    if (typeof edit === "string") {
      const names = run.headerEdits.get(edit)?.(Object.keys(record)) ?? [];
      return { ...Object.fromEntries(names.map((name) => [name, new TypeValue(NO_TYPE)])), ...record };
    }
    const values = edit.paths.map((path) => getField(record, path) ?? new TypeValue(NO_TYPE));
    try {
      return editRecord(record, edit, values);
    } catch {
      // An edit may be valid for the records, which other stages have changed, and not for the type that was read.
      return record;
    }
  };
  return typeOf((plan.edits ?? []).reduce(edited, recordOf(struct)));
}

/** The type of what `pick` keeps. */
export function pickedType(struct: Struct, paths: readonly FieldPath[]): Struct {
  const record = recordOf(struct);
  const picked: Fields = {};
  for (const path of paths) {
    const value = getField(record, path) ?? new TypeValue(NO_TYPE);
    if (getDotted(record, path) === undefined) setPath(picked, path, value);
    else setField(picked, path.join("."), value);
  }
  return typeOf(picked);
}

function recordOf({ fields }: Struct): Fields {
  return Object.fromEntries(
    fields.map(({ name, type }) => [name, type.kind === "struct" ? recordOf(type) : new TypeValue(type)]),
  );
}

function typeOf(record: Fields): Struct {
  const fields = Object.entries(record).map(([name, value]) => ({
    name,
    type: value instanceof TypeValue ? value.type : typeOf(value as Fields),
  }));
  return { kind: "struct", fields };
}
