import { asError, DataError, MillraceError } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { KernelMemoryError } from "../../kernels/instance.js";

export function badParquet(reason: string, cause?: unknown): DataError {
  return new DataError("BAD_PARQUET", reason, { hint: "Copy or write the file again.", cause });
}

export function unsupported(feature: string): DataError {
  return new DataError("UNSUPPORTED_PARQUET", `${feature} is not supported`, {
    hint: "Write the file without it. If only one column has it, pick the others.",
  });
}

export function pageTooLarge(column: string, limit: number): DataError {
  return new DataError("UNSUPPORTED_PARQUET", `a page of column ${column} is larger than ${limit / MIB} MiB`, {
    hint: "Write the file with smaller pages or row groups, or pick the other columns.",
  });
}

/** Runs the library on bytes that may be damaged, where it can throw anything. */
export function decoding<T>(what: string, file: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof MillraceError) throw thrown.locate({ file });
    if (thrown instanceof KernelMemoryError) throw thrown;
    throw badParquet(`${what} is damaged (${asError(thrown).message})`, thrown).locate({ file });
  }
}
