import { compilePattern, posixSyntaxNote } from "../../core/options/patterns.js";
import type { Run } from "../../core/runtime/run.js";

/** A pattern for one line or record at a time. In text `.` also matches a line break, which `multiline` leaves in records. */
export function linePattern(pattern: string | RegExp, run?: Run): RegExp {
  if (typeof pattern !== "string") return new RegExp(pattern, pattern.flags.replace(/[gy]/g, ""));
  const regex = compilePattern(pattern, "s", "Patterns are JavaScript's; a named group is written (?<name>...).");
  const note = posixSyntaxNote(regex);
  if (note) run?.note("SUSPECT_PATTERN", note);
  return regex;
}
