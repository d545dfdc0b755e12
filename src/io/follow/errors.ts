import { UsageError } from "../../core/errors/errors.js";

export function cannotFollow(why: string, hint: string): UsageError {
  return new UsageError("CANNOT_FOLLOW", `the input cannot be followed: ${why}`, { hint });
}
