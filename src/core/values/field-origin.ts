import type { FieldPath } from "./fields.js";

/**
 * Where a stage gets the text of a field: from a field of its input, from a computation, from code that cannot be
 * analysed, or perhaps from the other file of a join, by its key in `Run.joinedFields`.
 */
export type TextSource = { readonly field: FieldPath } | "computed" | "unknown" | { readonly joined: string };

/** The source of a field that a stage gives, and of all that lies within it. The empty path is the whole record. */
export interface FieldOrigin {
  readonly path: FieldPath;
  readonly source: TextSource;
}

/** For a stage whose records come from the user's code. */
export const UNKNOWN_ORIGINS: readonly FieldOrigin[] = [{ path: [], source: "unknown" }];
