import type { Batch } from "../../../core/batch/batch.js";
import { fieldNames, type Schema } from "../../../core/schema/schema.js";
import { isPlainObject } from "../../../core/values/fields.js";

// `flatten` leaves an object that is null as one field, `u`, where the schema has its members, `u.a` and `u.b`.

/** The names of the objects whose members have become fields. */
export function flattenedObjects(schema: Schema): string[] {
  const names = new Set(schema.isFlattened ? fieldNames(schema) : []);
  const parents = [...names].flatMap((name) => Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index)));
  return [...new Set(parents)].filter((parent) => !names.has(parent));
}

/** The records without those fields where they are null, so that their members' columns get nulls. */
export function withoutNullObjects(batch: Batch<unknown>, objects: readonly string[]): Batch<unknown> {
  const isNeeded =
    objects.length > 0 && batch.columns(objects.map((name) => [name])).some(({ isPresent }) => isPresent);
  if (!isNeeded) return batch;
  const isKept = ([name, value]: [string, unknown]): boolean => value !== null || !objects.includes(name);
  return batch.derive(
    batch
      .values()
      .map((record) => (isPlainObject(record) ? Object.fromEntries(Object.entries(record).filter(isKept)) : record)),
  );
}
