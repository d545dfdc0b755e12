import { type FieldPath, isWithin, parseFieldPath, pathText } from "../values/fields.js";
import { asText, type Option } from "./option.js";

/** Dotted paths: one string with commas between them, or a list. */
export function fieldListOption(summary: string): Option<string | readonly string[], FieldPath[] | undefined> {
  return {
    summary,
    placeholder: "FIELDS",
    isCommaList: true,
    schema: { anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }] },
    parse: parseFieldList,
  };
}

/** The paths in a list, each once. */
export function parseFieldList(given: unknown): FieldPath[] {
  const texts = Array.isArray(given) ? given.map(asText) : asText(given).split(/\s*,\s*/);
  return [...new Map(texts.map(parseFieldPath).map((path) => [pathText(path), path])).values()];
}

/** A list of fields in which some neighbouring names, with the commas between them, may be the name of one field. */
export interface FieldList {
  /** The paths in the list, each once. */
  readonly paths: readonly FieldPath[];
  /** The paths as they stand between the commas. */
  readonly parts: readonly FieldPath[];
  /** The names with commas that any record may have. A table's header may show others. */
  readonly joined: readonly JoinedName[];
  /** The whole list as one name. */
  readonly exact?: FieldPath;
}

/** The parts of a list from one index up to, but without, another, as the name of one field. */
export interface JoinedName {
  readonly from: number;
  readonly to: number;
  readonly path: FieldPath;
}

/** The list whose one field is the record itself. */
export const WHOLE_RECORD: FieldList = { paths: [[]], parts: [[]], joined: [] };

/** A name within a longer list is looked for in records if it has at most this many parts. */
const MOST_PARTS = 4;

/** Reads a list for `resolveList`. `nameIn` takes the name from a part that has more, such as `n:desc`. */
export function parseNames(given: unknown, nameIn = (text: string): string => text): FieldList {
  if (Array.isArray(given)) {
    const paths = parseFieldList(given);
    return { paths, parts: paths, joined: [] };
  }
  // The separators are at the odd indexes.
  const tokens = asText(given).split(/(\s*,\s*)/);
  const texts = tokens.filter((_, at) => at % 2 === 0).map(nameIn);
  const paths = parseFieldList(texts);
  const byText = new Map(paths.map((path) => [pathText(path), path]));
  const parts = texts.map((text) => byText.get(pathText(parseFieldPath(text))) ?? []);
  const join = (from: number, to: number): JoinedName => ({
    from,
    to,
    path: parseFieldPath(nameIn(tokens.slice(2 * from, 2 * to - 1).join(""))),
  });
  const joined = parts.length > 1 ? [join(0, parts.length)] : [];
  // Each name costs a lookup in every record, so within a list only those with a space after each comma are tried.
  for (let from = 0; from < parts.length; from++) {
    for (let to = from + 2; to <= from + MOST_PARTS && (tokens[2 * to - 3] ?? ",") !== ","; to++)
      if (to - from < parts.length) joined.push(join(from, to));
  }
  return { paths, parts, joined, exact: joined[0]?.path };
}

/** Every path that a list may turn out to name. */
export function pathsIn({ paths, joined }: FieldList): FieldPath[] {
  return [...paths, ...joined.map(({ path }) => path)];
}

/** Drops each path that lies within another. */
export function outermost(paths: readonly FieldPath[]): FieldPath[] {
  return paths.filter((path) => !paths.some((other) => other.length < path.length && isWithin(path, other)));
}
