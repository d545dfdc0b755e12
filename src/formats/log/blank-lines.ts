import type { Batch } from "../../core/batch/batch.js";

/** A blank line in a log is not a record, and so not a bad one either. */
export function withoutBlankLines(lines: Batch<string>): Batch<string> {
  const text = lines.columns([[]])[0].unescaped();
  return lines.where((index) => !text.isBlank(index));
}
