import type { DataError } from "../errors/errors.js";
import { textOf } from "../values/stringify.js";

/** A record that a stage could not take. It stops the run unless the run skips bad records. Make one with `Batch.reject`. */
export class BadRecord {
  /** @internal */
  constructor(
    readonly error: DataError,
    /** @internal The record as it stood in the input. Valid as long as its batch is. */
    readonly original?: Uint8Array | string,
    /** @internal Builds the record as the stage got it, where it got that far. */
    readonly record?: () => unknown,
    /** @internal Whether `original` is only the beginning of a record too long to hold. */
    readonly truncated: boolean = false,
  ) {}
}

/** How much is kept of a record that is refused for its size. */
export const EXCERPT_BYTES = 1024;

/** The value that the stage got, for a record that has no text of its own. */
export function valueAsText(bad: BadRecord): string {
  const value = bad.record?.();
  try {
    return textOf(value);
  } catch {
    const everything = { depth: null, maxArrayLength: null, maxStringLength: null };
    return process.getBuiltinModule("node:util").inspect(value, everything);
  }
}
