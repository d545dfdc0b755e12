import { DataError } from "../../core/errors/errors.js";

const USUAL_HINT =
  "No record of a join's other file is skipped. Convert that file first, name its format with --other-from, or give its reader an option with --other-option.";

/** By error code. A reader's own advice names the options of the pipeline's input, which do not reach the other file. */
const HINTS: Readonly<Record<string, string | undefined>> = {
  BAD_CSV: `${USUAL_HINT} For a table there are ragged=true, skip-lines=N, skip-footer=N, comment=CHAR, delimiter=CHAR and quote=CHAR.`,
  BAD_ENCODING: "Name this file's encoding, as in --other-option encoding=windows-1252 or encoding=utf-8.",
  MIXED_LINE_ENDINGS:
    "Use --other-option line-ending=lf if only LF ends a line, or line-ending=cr if a lone CR does too.",
  RECORD_TOO_LONG:
    "Check that its quotes are closed. If the record is that long, raise --other-option max-record=SIZE.",
  WRONG_TYPE:
    "Say how this file is written with --other-option, as in decimal-comma=false, null=NA or types=auto,NAME:text.",
};

/** An error from the reader of a join's other file, with advice that applies to that file. */
export function inOtherFile(error: unknown): unknown {
  if (!(error instanceof DataError)) return error;
  const { code, reason, file, line, column, record, cause } = error;
  return new DataError(code, reason, {
    file,
    line,
    column,
    record,
    cause,
    hint: HINTS[code] ?? USUAL_HINT,
    stage: "join",
  });
}
