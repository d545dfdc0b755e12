import { DataError, describeValue } from "../errors/errors.js";
import { isObject } from "../values/fields.js";
import type { BadRecord } from "./bad-record.js";

/** The position of a loop over records. It is kept outside the loop so that it survives a throw. */
export interface Cursor {
  index: number;
  kept: number;
}

// The two hot loops are functions of their own, so that V8 optimises each for the function that it calls.

export function keepPassing<T>(
  rows: Int32Array,
  read: (row: number) => T,
  test: (record: T) => unknown,
  kept: Int32Array,
  cursor: Cursor,
): void {
  for (; cursor.index < rows.length; cursor.index++) {
    const verdict = test(read(cursor.index));
    if (verdict === true || (verdict && usable(verdict))) kept[cursor.kept++] = rows[cursor.index];
  }
}

export function makeEach<U>(make: (index: number) => U, values: U[], cursor: Cursor): void {
  for (; cursor.index < values.length; cursor.index++) values[cursor.index] = usable(make(cursor.index));
}

/** The error for a record that failed after some of its results had been passed on, and so cannot be skipped. */
export function tooLateToSkip({ error }: BadRecord): DataError {
  return error.locate({ hint: "Some of this record's results were already passed on, so it cannot be skipped." });
}

/** A value that the user's code gave, if it can be a record. */
export function usable<T>(value: T): T {
  if (value === undefined) {
    throw new DataError("NO_VALUE", "the result is undefined", {
      hint: "Check the field names. To drop records use filter; for an empty value give null.",
    });
  }
  if (typeof value === "object" && value instanceof Promise) {
    value.catch(() => {});
    throw new DataError("NO_VALUE", "the result is a promise", { hint: "This stage cannot wait: use map-async." });
  }
  return value;
}

export function iterable<T>(value: Iterable<T>): Iterable<T> {
  if (isObject(usable(value)) && Symbol.iterator in value) return value;
  throw new DataError("NOT_A_LIST", `the result is ${describeValue(value)}, not a list`, {
    hint: "Give an array or other iterable; [] drops the record.",
  });
}
