import { DataError, describeValue } from "../../core/errors/errors.js";
import { getField } from "../../core/values/fields.js";

/** What the readers keep of a line of bases: any other character would be dropped or would start a new record. */
export const NOT_A_BASE = /[^"$-:<=?A-~]/;

/** A record's header line without its `>` or `@`. Whatever would not be read back as it is, is refused. */
export function headerOf(record: unknown): string {
  const id = textField(record, "id");
  const description = textField(record, "description");
  if (/[\r\n]/.test(id + description)) throw unwritable("a line end in the id or description would start a new record");
  if (/[ \t]/.test(id))
    throw unwritable(`the id ${describeValue(id)} has a space or tab, so it would be read as an id and a description`);
  if (/^[ \t]/.test(description)) throw unwritable("the description begins with a space or tab, which would be lost");
  if (description === "") return id;
  if (id === "") throw unwritable("the record has a description but no id");
  return `${id} ${description}`;
}

export function basesOf(record: unknown): string {
  const bases = textField(record, "sequence");
  const bad = NOT_A_BASE.exec(bases);
  if (bad) throw unwritable(`${describeValue(bad[0])} cannot be part of a sequence`);
  return bases;
}

export function unwritable(reason: string, hint = "Fix the field with map, or write NDJSON instead."): DataError {
  return new DataError("BAD_SEQUENCE", reason, { hint });
}

function textField(record: unknown, name: string): string {
  const value = getField(record, [name]) ?? "";
  if (typeof value === "string" || typeof value === "number" || typeof value === "bigint") return String(value);
  throw unwritable(`the ${name} is ${describeValue(value)}, not text`);
}
