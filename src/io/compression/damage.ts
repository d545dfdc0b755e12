import { DataError } from "../../core/errors/errors.js";

export function truncated(format: string, file: string | undefined, cause?: unknown): DataError {
  const hint = "The file is incomplete: fetch or make it again.";
  return new DataError("TRUNCATED", `the ${format} data is truncated`, { file, hint, cause });
}

export function corrupt(format: string, detail: string, file: string | undefined, cause?: unknown): DataError {
  const hint = "Fetch or make the file again.";
  return new DataError("CORRUPT", `the ${format} data is corrupt: ${detail}`, { file, hint, cause });
}
