import { suggest } from "../../core/errors/names.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { ColumnType, ColumnTypes } from "../../core/runtime/run.js";
import { isPlainObject } from "../../core/values/fields.js";

const TYPES: readonly ColumnType[] = ["text", "number", "boolean"];

/** `auto`, `zip:text,n:number` or both; in YAML and code, a mapping from names to types too. */
type GivenTypes = string | readonly string[] | Readonly<Record<string, ColumnType>>;

/** How text is read as numbers. Each is a setting of the run, and an option of the readers of tables. */
export const typeOptions = {
  types: option.custom<GivenTypes, ColumnTypes | undefined>({
    summary: "Read a table's columns as text, number or boolean: auto, or a list such as zip:text,n:number",
    placeholder: "TYPES",
    isCommaList: true,
    schema: {
      anyOf: [{ type: "string" }, { type: "array" }, { type: "object", additionalProperties: { enum: TYPES } }],
    },
    parse: parseTypes,
  }),
  decimalComma: option.flag({ summary: "Read text such as 1.250,5 as the number 1250.5" }),
  null: option.list(option.text({ summary: "Text that stands for no value where a number is read; repeat for more" })),
};

function parseTypes(given: unknown): ColumnTypes {
  const entries = isPlainObject(given)
    ? Object.entries(given).map(([name, type]) => `${name}:${asText(type)}`)
    : Array.isArray(given)
      ? given.map(asText)
      : // A comma separates entries only after a type, so a column's name may have one.
        asText(given).split(/(?<=^auto|,\s*auto|:\s*\w+)\s*,\s*/);
  const named = entries
    .filter((entry) => entry !== "auto")
    .map((entry) => {
      const [, name, word] =
        /^(.*):\s*(\w+)$/s.exec(entry) ?? refuse("auto, or a list such as zip:text,n:number", given);
      const type = TYPES.find((known) => known === word.toLowerCase());
      if (!type) throw new Error(`has no type ${word}\n${suggest(word, TYPES)}`);
      return [name, type] as const;
    });
  return { isAuto: entries.includes("auto"), named };
}
