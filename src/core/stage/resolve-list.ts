import type { Batch } from "../batch/batch.js";
import type { FieldList, JoinedName } from "../options/field-list.js";
import { splitAtCommas } from "../values/column-names.js";
import type { FieldPath } from "../values/fields.js";

/** Some records, and what a list of fields means for them. */
export interface ResolvedList {
  readonly batch: Batch<unknown>;
  /** The fields, each once. It is the list's own array if no names were joined. */
  readonly paths: readonly FieldPath[];
  /** The fields as they stand in the list, with the parts that each is made of. */
  readonly names: readonly JoinedName[];
}

/**
 * Decides which commas of a list separate fields, and splits the batch wherever that changes. Parts are joined if the
 * record has a field of that name, and either that is the whole list or the record lacks one of the parts.
 */
export function* resolveList(given: Batch<unknown>, list: FieldList): Generator<ResolvedList> {
  const inHeader = joinedIn(given.fieldNames ?? [], list);
  const batch = given.alsoReading(inHeader.map(({ path }) => path));
  const possible = [...list.joined, ...inHeader].filter(({ path }) => batch.hasColumn(path) !== false);
  const columns = possible.length > 0 ? batch.columns(possible.map(({ path }) => path)) : [];
  if (!columns.some((column) => column.isPresent)) return yield { batch, paths: list.paths, names: namesOf(list, []) };
  const parts = batch.columns(list.parts);
  const joinedAt = (index: number): JoinedName[] =>
    possible.filter(
      ({ from, to, path }, at) =>
        !columns[at].isMissing(index) &&
        (path === list.exact || parts.slice(from, to).some((part) => part.isMissing(index))),
    );
  const varying = [...columns, ...parts].filter((column) => column.isPresent && column.hasMissing);
  const presenceAt = (index: number): string => varying.map((column) => column.isMissing(index)).join();
  for (const [run, from] of varying.length > 0 ? batch.runs(presenceAt) : [[batch, 0] as const]) {
    const names = namesOf(list, joinedAt(from));
    yield { batch: run, names, paths: [...new Set(names.map(({ path }) => path))] };
  }
}

/** Takes the longest joined name that starts at each position, or else the part there. */
function namesOf({ parts }: FieldList, joined: readonly JoinedName[]): JoinedName[] {
  const names: JoinedName[] = [];
  for (let from = 0; from < parts.length; from = names[names.length - 1].to) {
    const part: JoinedName = { from, to: from + 1, path: parts[from] };
    names.push(joined.reduce((best, name) => (name.from === from && name.to > best.to ? name : best), part));
  }
  return names;
}

/** The columns whose names are spelled by neighbouring parts of a list. */
function joinedIn(columns: readonly string[], { parts, exact }: FieldList): JoinedName[] {
  return (exact ? columns.filter((column) => column.includes(",")) : []).flatMap((column) => {
    const pieces = splitAtCommas(column);
    const path = [column];
    return parts.flatMap((_, from) =>
      pieces.every((piece, at) => parts[from + at]?.join(".") === piece)
        ? { from, to: from + pieces.length, path }
        : [],
    );
  });
}
