import type { Invocation } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { linePattern } from "../../formats/log/patterns.js";

// The planner of versions 1 and 2 worked out a table's columns and gave them to its writer as the option `columns`, which
// the fingerprint then hashed. These are its rules, which must not follow later changes to the stages.

/** The columns of the records at some point. An empty list stands for those of the table that was read. */
export type Columns = readonly FieldPath[] | undefined;

/** The parsed options that the rules read. */
interface ColumnOptions {
  readonly fields: { readonly paths: readonly FieldPath[] };
  readonly assignment: readonly { readonly path: FieldPath }[];
  readonly names: { readonly paths: readonly FieldPath[]; readonly to: readonly FieldPath[] };
  readonly pattern: string | RegExp;
  readonly kind: string;
}

const LOCATE_FIELDS = "id start end strand match";
const LOG_FIELDS: Readonly<Record<string, string | undefined>> = {
  access: "ip user time method path protocol status bytes referrer agent extra request ident",
  syslog: "time host app pid message facility severity msgid data",
};

export function columnsAfter({ definition, options: parsed }: Invocation, before: Columns): Columns {
  if (definition.gives === "same") return before;
  const options = parsed as unknown as ColumnOptions;
  switch (definition.name) {
    case "parse-csv":
    case "parse-tsv":
    case "parse-parquet":
      return [];
    case "join":
      return before?.length === 0 ? [] : undefined;
    case "pick":
      return options.fields.paths;
    case "locate":
      return pathsIn(LOCATE_FIELDS);
    case "parse-log":
      return pathsIn(LOG_FIELDS[options.kind]);
    case "extract": {
      const { source, flags } = linePattern(options.pattern);
      // With an empty alternative it matches anything, and a match lists all groups.
      return Object.keys(new RegExp(`${source}|`, flags).exec("")?.groups ?? {}).map((name) => [name]);
    }
    case "set": {
      const paths = options.assignment.map(({ path }) => path);
      return edited(before, paths, (names, added) => [...names, ...added]);
    }
    case "drop":
      return edited(before, options.fields.paths, (names, dropped) => names.filter((name) => !dropped.includes(name)));
    case "rename": {
      const { paths, to } = options.names;
      return edited(before, paths, (names, old) => names.map((name) => to[old.indexOf(name)]?.join(".") ?? name));
    }
    case "flatten":
      return before?.length === 0 ? [] : undefined;
    default:
      return undefined;
  }
}

/** The value that the option `columns` was given. A path within another was left out. */
export function columnsOption(columns: readonly FieldPath[]): string[] {
  const holds = (outer: FieldPath, path: FieldPath): boolean =>
    outer.length < path.length && outer.every((key, depth) => key === path[depth]);
  return columns
    .filter((path) => !columns.some((other) => holds(other, path)))
    .map((path) => path.map((key) => key.replaceAll(".", "\\.")).join("."));
}

function pathsIn(names: string | undefined): Columns {
  return names?.split(" ").map((name) => [name]);
}

/** The columns after an edit of some fields. They were unknown if it might reach into a column's values. */
function edited(
  columns: Columns,
  paths: readonly FieldPath[],
  change: (names: string[], edited: string[]) => string[],
): Columns {
  if (!columns?.length) return columns;
  const edited = paths.map(([key]) => key);
  const holdsColumns = columns.some((path) => path.length > 1 && edited.includes(path[0]));
  if (holdsColumns || paths.some((path) => path.length !== 1)) return undefined;
  const byName = new Map(columns.map((path) => [path.join("."), path]));
  const names = [...new Set(change([...byName.keys()], edited))];
  return names.length > 0 ? names.map((name) => byName.get(name) ?? [name]) : undefined;
}
