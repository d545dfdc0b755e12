import type { Run } from "../runtime/run.js";
import { typeNamed } from "../schema/schema.js";
import type { FieldPath } from "../values/fields.js";
import { getField } from "../values/fields.js";
import type { NumberSyntax } from "../values/number-text.js";
import { numberIn } from "../values/number-text.js";
import type { StageContext } from "./definition.js";

type SyntaxContext = Pick<StageContext, "plan" | "run" | "inputSchema">;

/**
 * How a field's text is read as a number. `--decimal-comma` and `--null` describe the input, so this follows the field
 * back through the earlier stages. It depends on the plan, and so is the same on any thread and after a spill.
 */
export function numberSyntaxOf(path: FieldPath, context: SyntaxContext): NumberSyntax {
  const { plan, run } = context;
  // The string of a wide decimal has a point, however the input spelled it.
  if (run.settings.decimalComma && typeNamed(context.inputSchema(), path).kind === "decimal") return {};
  const { origins = [] } = plan;
  // A dotted path and a column with dots in its name are the same field.
  let name = path.join(".");
  let isUnknown = false;
  for (const made of origins.toReversed()) {
    const origin = made.findLast((one) => isWithin(name, one.path.join(".")));
    if (!origin) continue;
    const { source } = origin;
    if (source === "computed") return computedSyntax(run.settings);
    if (source === "unknown") isUnknown = true;
    else if ("field" in source) {
      const rest = name.slice(origin.path.join(".").length).replace(/^\./, "");
      name = [...source.field, ...(rest === "" ? [] : [rest])].join(".");
    } else {
      const joined = run.joinedFields.get(source.joined);
      // A field that the input has too is added with the suffix `_2`.
      const other = [name, name.replace(/(?:_2)+$/, "")].find((one) => joined?.names.includes(one));
      const earlier = origins.slice(0, origins.indexOf(made)).flat();
      const isOwn = inputType(name, run) || earlier.some((one) => one.path.join(".") === name);
      if (joined && other !== undefined && !isOwn) return joined.numberSyntaxOf(other);
    }
  }
  // Text can come from a column of numbers, or under a new name from unknown code, only by being computed.
  const type = inputType(name, run);
  const isComputed = (origins.length > 0 && type === "number") || (isUnknown && type === null);
  return isComputed ? computedSyntax(run.settings) : run.settings;
}

/** The text that stands for no value in a field which may hold any text, such as a key. Computed text never does. */
export function nullsOfField(path: FieldPath, context: SyntaxContext): NumberSyntax {
  if (!context.run.settings.null?.length) return {};
  const syntax = numberSyntaxOf(path, context);
  return syntax.isComputed ? {} : syntax;
}

/** JavaScript writes a decimal point. What is no number when it is read that way may still be spelled as in the input. */
function computedSyntax({ decimalComma, null: nulls = [] }: NumberSyntax): NumberSyntax {
  return { isComputed: true, acceptsComma: decimalComma, null: nulls.filter((text) => numberIn(text) === undefined) };
}

function isWithin(name: string, parent: string): boolean {
  return parent === "" || name === parent || name.startsWith(`${parent}.`);
}

/** The type of a column of the input: null if the table has no such column, and undefined if its columns are not known. */
function inputType(name: string, { input: { dialects } }: Run): unknown {
  const table = dialects.get("csv") ?? dialects.get("tsv");
  const columns = getField(table, ["columns"]);
  if (!Array.isArray(columns)) return undefined;
  const index = indexesOf(columns).get(name);
  return index === undefined ? null : (getField(table, ["types", `${index}`]) ?? "text");
}

const columnIndexes = new WeakMap<readonly unknown[], Map<unknown, number>>();

/** Where each name first stands. Stages ask for every batch, and a table may have hundreds of columns. */
function indexesOf(columns: readonly unknown[]): Map<unknown, number> {
  const indexes = columnIndexes.get(columns) ?? new Map(columns.map((name, at) => [name, at] as const).reverse());
  columnIndexes.set(columns, indexes);
  return indexes;
}
