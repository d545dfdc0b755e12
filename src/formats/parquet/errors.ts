import { asError, DataError, MillraceError } from "../../core/errors/errors.js";

export function badParquet(reason: string, cause?: unknown): DataError {
  return new DataError("BAD_PARQUET", reason, { hint: "Copy or write the file again.", cause });
}

export function unsupported(feature: string): DataError {
  return new DataError("UNSUPPORTED_PARQUET", `${feature} is not supported`, {
    hint: "Write the file without it. If only one column has it, pick the others.",
  });
}

/** Runs the library on bytes that may be damaged, where it can throw anything. */
export function decoding<T>(what: string, file: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof MillraceError) throw thrown.locate({ file });
    throw badParquet(`${what} is damaged (${asError(thrown).message})`, thrown).locate({ file });
  }
}
