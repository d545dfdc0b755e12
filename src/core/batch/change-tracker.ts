import type { Arena } from "../../kernels/arena.js";
import type { Place } from "../errors/errors.js";
import type { FieldPath } from "../values/fields.js";
import { getField, isObject, setField } from "../values/fields.js";
import type { Block } from "./block.js";

/** A list of contents that is longer than this may be that of a cyclic value, so each object is then listed only once. */
const SHORT_LIST = 4096;

/** Gives a block's records to code that may change them in place, and can tell afterwards which it did change. */
export class ChangeTracker<T> implements Block<T> {
  /** By row: the record that the code got, and what was in it before. */
  private readonly given: ({ readonly record: T; readonly contents: readonly unknown[] } | undefined)[] = [];
  /** The only fields that the code reads, if it does not get whole records. */
  private fields: readonly FieldPath[] | undefined;

  constructor(private readonly source: Block<T>) {}

  record(row: number): T {
    return this.source.record(row);
  }

  reader(rows: Int32Array, fields: readonly FieldPath[] | undefined, arena: Arena): (index: number) => T {
    const read = this.source.reader(rows, fields, arena);
    const named = fields?.every((path) => path.length > 0) ? fields : undefined;
    this.fields = named;
    return (index) => {
      const known = this.given[rows[index]];
      if (known) return known.record;
      const record = read(index);
      // Code that reads only primitives by name can change nothing.
      const isExposed = named?.some((path) => isObject(getField(record, path))) ?? isObject(record);
      if (isExposed) this.given[rows[index]] = { record, contents: contentsOf(record) };
      return record;
    };
  }

  /** The whole record of a row as the code left it, unless that is as it was. */
  changed(row: number): T | undefined {
    const given = this.given[row];
    if (!given) return undefined;
    const { record, contents } = given;
    const now = contentsOf(record);
    if (now.length === contents.length && now.every((value, at) => Object.is(value, contents[at]))) return undefined;
    if (!this.fields) return record;
    const whole = this.source.record(row);
    for (const path of this.fields) {
      const [parent, value] = [getField(whole, path.slice(0, -1)), getField(record, path)];
      if (isObject(parent) && isObject(value)) setField(parent, path[path.length - 1], value);
    }
    return whole;
  }

  place(row: number): Place {
    return this.source.place(row);
  }

  original(row: number): Uint8Array | string | undefined {
    return this.source.original(row);
  }
}

/** Every key and value within a record, breadth first. Two such lists differ if anything was changed in between. */
function contentsOf(record: unknown): unknown[] {
  const list = [record];
  let seen: Set<unknown> | undefined;
  for (let at = 0; at < list.length; at++) {
    const value = list[at];
    if (!isObject(value) || seen?.has(value)) continue;
    if (list.length > SHORT_LIST) seen = (seen ?? new Set()).add(value);
    // A record that is a list may be given named members, as any other record may.
    if (Array.isArray(value) && at > 0) {
      list.push(value.length);
      for (const item of value) list.push(item);
    } else if (value instanceof Date) list.push(value.getTime());
    else for (const key in value) list.push(key, value[key]);
  }
  return list;
}
