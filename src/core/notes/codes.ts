/** The notes which mean that the result may be wrong. `docs/errors.md` says what each means. */
const WARNINGS = [
  "ALL_REJECTED",
  "AMBIGUOUS_ZONE",
  "CUT_TAPE",
  "EMPTY_INPUT",
  "FILE_LACKS_FIELD",
  "JOINED_FILES",
  "JOINED_INPUTS",
  "LINES_LOST",
  "LOST_DIGITS",
  "MERGED_KEYS",
  "MIXED_TYPES",
  "NOT_INDEXED",
  "NOT_WRITTEN",
  "NO_JOIN_MATCH",
  "OLD_QUALITIES",
  "OTHER_FORMAT",
  "REPEATED_COLUMN",
  "REPEATED_INPUT",
  "REPEATED_OPTION",
  "REPEATED_ROW",
  "SHARD_NOT_FILLED",
  "STALE_FILES",
  "SUSPECT_COMMENT",
  "SUSPECT_DELIMITER",
  "SUSPECT_ESCAPES",
  "SUSPECT_EXPRESSION",
  "SUSPECT_FOOTER",
  "SUSPECT_HEADER",
  "SUSPECT_LINE_ENDING",
  "SUSPECT_PATTERN",
  "SUSPECT_QUERY",
  "SUSPECT_QUOTES",
  "SUSPECT_SCHEMA",
  "SUSPECT_TIME",
  "SWAPPED_MATES",
  "TEXT_AS_NUMBER",
  "UNKNOWN_FIELD",
  "UNREADABLE_NUMBER",
  "UNREAD_DATA",
] as const;

/** The notes that only inform. */
const INFORMATION = [
  "ACCESS_CHANGED",
  "CLUSTER",
  "EMPTY",
  "HIDDEN_COLUMNS",
  "INDEX_REBUILT",
  "KEPT_EMPTY_ROWS",
  "NOT_FOLLOWED",
  "NOT_SAVED",
  "NO_EFFECT",
  "NO_FIELD_QUERIES",
  "NO_SORT_KEY",
  "OTHER_LETTER_CASE",
  "OUTPUT_DELAYED",
  "PAST_THE_END",
  "PROGRAM_OUTPUT",
  "REJECTED",
  "RESUMING",
  "RETRYING",
  "ROW_NAMES",
  "SKIPPED_EMPTY_ROWS",
  "SKIPPED_TITLE",
  "STAGE_NOTE",
  "TAPE_FORMAT",
  "TEST_FAILED",
  "TRAILING_DELIMITER",
  "UNNAMED_COLUMN",
  "WAITING",
] as const;

export type NoteCode = (typeof WARNINGS)[number] | (typeof INFORMATION)[number];

export const NOTE_CODES: readonly NoteCode[] = [...WARNINGS, ...INFORMATION];

export function isNoteCode(code: unknown): code is NoteCode {
  return NOTE_CODES.some((known) => known === code);
}

export function isWarning(code: NoteCode): boolean {
  return WARNINGS.some((known) => known === code);
}

/** Whether each note with this code tells of a new event, and so is given even if its text is that of an earlier one. */
export function isEvent(code: NoteCode): boolean {
  return code === "PROGRAM_OUTPUT" || code === "RETRYING" || code === "LINES_LOST";
}

/** Whether a repeat of a note with this code adds nothing. A plugin may give its note for each record, so those count. */
export function isCountedOnce(code: NoteCode): boolean {
  return code !== "STAGE_NOTE" && !isEvent(code);
}
