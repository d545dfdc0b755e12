import { UsageError } from "../errors/errors.js";

/** A user's regular expression. It matches by code point, unless it is written in a way that only the older mode allows. */
export function compilePattern(source: string, flags: string, hint: string): RegExp {
  try {
    return new RegExp(source, `${flags}u`);
  } catch {
    try {
      return new RegExp(source, flags);
    } catch (cause) {
      throw new UsageError("BAD_OPTION", cause instanceof Error ? cause.message : String(cause), { hint, cause });
    }
  }
}
