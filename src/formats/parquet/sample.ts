import type { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { plainDataSize } from "../../core/runtime/state.js";
import { deepCopy } from "../../core/values/deep-copy.js";
import { type FieldPath, type Fields, isPlainObject } from "../../core/values/fields.js";
import { NO_TYPE, SAMPLE_ROWS, type Struct, widen } from "./column-types.js";

/** Wide records end the sample early, at about this size in memory. */
const SAMPLE_BYTES = 12 * MIB;
const WITH_FRACTION = /[.,]\d*$/;

/** The first records, which are held until their type is known. It is plain data. */
export interface Sample {
  type: Struct;
  readonly records: Fields[];
  bytes: number;
}

export const emptySample = (): Sample => ({ type: untyped([]), records: [], bytes: 0 });

export function isComplete({ records, bytes }: Sample): boolean {
  return records.length >= SAMPLE_ROWS || bytes >= SAMPLE_BYTES;
}

/** Returns how many of the batch's records it took. */
export function* addToSample(sample: Sample, batch: Batch<unknown>): Generator<BadRecord, number> {
  const read = batch.reader();
  const cells = new Map<string, Column | undefined>();
  // A whole number that was written as 1.00 shows that its column is for fractions.
  const hasFraction = (name: string, index: number): boolean => {
    if (!cells.has(name)) cells.set(name, batch.spans([[name]])?.[0]);
    const column = cells.get(name);
    return column !== undefined && !column.isEmpty(index) && WITH_FRACTION.test(column.text(index));
  };
  let index = 0;
  for (; index < batch.length && !isComplete(sample); index++) {
    try {
      const record = withFields(read(index));
      const before = sample.records.length > 0 ? sample.type : inOrder(record, batch.fieldOrder(index));
      let { fields } = widen(before, record) as Struct;
      for (const [at, { name, type }] of fields.entries())
        if (type.kind === "integer" && hasFraction(name, index))
          fields = fields.with(at, { name, type: { kind: "double" } });
      sample.type = { kind: "struct", fields };
      sample.records.push(deepCopy(record));
      sample.bytes += plainDataSize(record) ?? 0;
    } catch (thrown) {
      yield batch.reject(index, thrown);
    }
  }
  return index;
}

export function untyped(names: readonly string[]): Struct {
  return { kind: "struct", fields: names.map((name) => ({ name, type: NO_TYPE })) };
}

/** JavaScript puts keys such as "2024" first, so the columns take their order from the input where it is known. */
function inOrder(record: Fields, order: readonly string[] = []): Struct {
  return untyped([...new Set(order)].filter((name) => Object.hasOwn(record, name)));
}

/** Puts fields in the order in which `pick` named them. The first records may have lacked some. */
export function inOrderOf(type: Struct, columns: readonly FieldPath[] = []): Struct {
  const unplaced = new Map(type.fields.map((field) => [field.name, field]));
  const placed = columns.flatMap((path) => {
    const name = unplaced.has(path.join(".")) ? path.join(".") : path[0];
    const field = unplaced.get(name);
    unplaced.delete(name);
    return field ?? [];
  });
  return { ...type, fields: [...placed, ...unplaced.values()] };
}

export function withFields(record: unknown): Fields {
  if (isPlainObject(record)) return record;
  throw notRecord(describeValue(record));
}

export function notRecord(what: string): DataError {
  return new DataError("BAD_COLUMNS", `Parquet needs records with fields, but got ${what}`, {
    hint: "Make objects with map, as in map '{ value: r }'.",
  });
}
