import { editNames, type FieldEdit } from "./field-edit.js";
import { type FieldPath, hasColumn, isObject } from "./fields.js";

/** For each name that an option gave in another letter case, the column that it stands for. */
export type Aliases = ReadonlyMap<string, string>;

/** The aliases of those paths that name no column exactly, and just one in another letter case. */
export function aliasesOf(paths: readonly FieldPath[], columns: readonly string[]): Aliases {
  const aliases = new Map<string, string>();
  for (const path of paths.filter((path) => path.length > 0 && !hasColumn(columns, path))) {
    for (const name of [path.join("."), path[0]]) {
      const lower = name.toLowerCase();
      const matches = columns.filter((column) => column.toLowerCase() === lower);
      if (matches.length === 1) aliases.set(name, matches[0]);
      if (matches.length > 0) break;
    }
  }
  return aliases;
}

export function aliasNote(name: string, column: string): string {
  return `there is no column ${name}, so ${column} is used`;
}

/** A path with the name of its column as the table spells it. */
export function unaliased(path: FieldPath, aliases: Aliases | undefined): FieldPath {
  if (!aliases?.size || path.length === 0) return path;
  const whole = aliases.get(path.join("."));
  if (whole !== undefined) return [whole];
  const first = aliases.get(path[0]);
  return first === undefined ? path : path.with(0, first);
}

/** As `unaliased`, for a list in which each column is to stand once: a column that is named exactly gets no alias. */
export function unaliasedList(paths: readonly FieldPath[], aliases: Aliases | undefined): readonly FieldPath[] {
  if (!aliases?.size) return paths;
  const taken = new Set(paths.map((path) => path.join(".")));
  return paths.map((path) => {
    const found = unaliased(path, aliases);
    if (taken.has(found.join("."))) return path;
    taken.add(found.join("."));
    return found;
  });
}

/** Lets a record be read by its columns' aliases too. They are not enumerable, so they are never written. */
export function withAliases<T>(record: T, aliases: Aliases): T {
  if (!isObject(record)) return record;
  for (const [name, column] of aliases)
    Object.defineProperty(record, name, { value: record[column], configurable: true });
  return record;
}

/** The names that a list of fields makes of a column's name. */
export function splitAtCommas(name: string): string[] {
  return name.split(",").map((piece, at, { length }) => {
    const rest = at > 0 ? piece.trimStart() : piece;
    return at + 1 < length ? rest.trimEnd() : rest;
  });
}

/**
 * Puts back together the names of columns that a list of fields split at their commas. It is for code that has only
 * the list's distinct paths, such as a writer; a stage uses `resolveList`, which knows their order too.
 */
export function rejoined(paths: readonly FieldPath[], columns: readonly string[]): readonly FieldPath[] {
  const names = paths.map((path) => path.join("."));
  const joined = columns
    .filter((column) => column.includes(",") && !names.includes(column))
    .map((column) => ({ column, pieces: splitAtCommas(column) }))
    .filter(({ pieces }) => pieces.every((piece) => names.includes(piece)))
    .filter(({ pieces }) => pieces.some((piece) => !columns.includes(piece)));
  if (joined.length === 0) return paths;
  const uses = (name: string): number => joined.filter(({ pieces }) => pieces.includes(name)).length;
  // A piece that several names share stands only once in the list, so a name's position is that of a piece of its own.
  const placed = joined.map(({ column, pieces }) => {
    const own = pieces.find((piece) => uses(piece) === 1 && !columns.includes(piece));
    return { path: [column], at: names.indexOf(own ?? pieces[pieces.length - 1]) };
  });
  const kept = paths.flatMap((path, at) => (uses(names[at]) > 0 && !columns.includes(names[at]) ? [] : { path, at }));
  return [...kept, ...placed].sort((a, b) => a.at - b.at).map(({ path }) => path);
}

/** The columns that a list of paths stands for, whatever their commas and letter case. */
export function resolvedColumns(paths: readonly FieldPath[], columns: readonly string[]): readonly FieldPath[] {
  const whole = rejoined(paths, columns);
  return unaliasedList(whole, aliasesOf(whole, columns));
}

/** As `editNames`, with the edit's names resolved as its stage resolves them. */
export function namesAfterEdit(columns: readonly string[], edit: FieldEdit): string[] {
  if (edit.kind === "drop") return editNames(columns, { ...edit, paths: resolvedColumns(edit.paths, columns) });
  if (edit.kind !== "rename") return editNames(columns, edit);
  return editNames(columns, { ...edit, paths: unaliasedList(edit.paths, aliasesOf(edit.paths, columns)) });
}
