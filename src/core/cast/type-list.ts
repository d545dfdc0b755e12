import { suggest } from "../errors/names.js";
import { asText, type Option, option, refuse } from "../options/option.js";
import { timeParser } from "../time/parse-pattern.js";
import { isPlainObject } from "../values/fields.js";

/** The types that a table's cell can have while it keeps its spelling. */
export type CellType = "text" | "number" | "boolean";

/** A type as the user names it. Fingerprints hash this form. */
export type NamedType =
  | CellType
  | { readonly kind: "integer" | "json" }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  | { readonly kind: "date" | "timestamp"; readonly pattern?: string };

/** The setting `--types`, or the argument of `cast`: types for named fields, and whether the others are inferred. */
export interface TypeList {
  readonly isAuto: boolean;
  /** Whether ISO dates and timestamps are inferred too. */
  readonly infersDates?: boolean;
  readonly named: readonly (readonly [name: string, type: NamedType])[];
  /** Whether a table may lack a named column, as the other file of a join may. */
  readonly isLenient?: boolean;
  /** The named fields that the input's folders give, and that its files therefore need not have. */
  readonly inFolders?: readonly string[];
}

/** `auto`, `zip:text,day:date(%d/%m/%Y)` or both; in YAML and code, a list or a mapping from names to types too. */
export type GivenTypes = string | readonly string[] | Readonly<Record<string, string>>;

const TYPE_NAMES = ["text", "number", "boolean", "integer", "decimal", "date", "timestamp", "json"];
/** The most digits that most readers of Parquet take. */
const MAX_PRECISION = 38;
/** A comma separates entries only after a type, so a field's name and a pattern may have one. */
const ENTRY = /(?:(auto|dates)|(.*?):\s*(\w+)(?:\s*\((.*?)\))?)(?:\s*,\s*(?!$)|$)/gsy;
const WHOLE_ENTRY = /^(?:(auto|dates)|(.*?):\s*(\w+)(?:\s*\((.*)\))?)$/s;

export function typeListOption(summary: string): Option<GivenTypes, TypeList | undefined> {
  return option.custom<GivenTypes, TypeList | undefined>({
    summary,
    placeholder: "TYPES",
    isCommaList: true,
    schema: {
      anyOf: [{ type: "string" }, { type: "array" }, { type: "object", additionalProperties: { type: "string" } }],
    },
    parse: parseTypeList,
  });
}

export function parseTypeList(given: unknown): TypeList {
  const entries = entriesOf(given) ?? refuse("auto, or a list such as zip:text,n:number,day:date(%d/%m/%Y)", given);
  const words = entries.map(([, word]) => word);
  if (words.includes("dates") && !words.includes("auto")) throw new Error("has dates without auto\nGive auto,dates.");
  const named = entries
    .filter(([, word]) => word === undefined)
    .map(([, , name, word, argument]) => [name, typeOf(word, argument)] as const);
  return { isAuto: words.includes("auto"), named, ...(words.includes("dates") && { infersDates: true }) };
}

function entriesOf(given: unknown): RegExpMatchArray[] | undefined {
  if (!isPlainObject(given) && !Array.isArray(given)) {
    const text = asText(given);
    const entries = [...text.matchAll(ENTRY)];
    return entries.length > 0 && entries.map(([whole]) => whole).join("") === text ? entries : undefined;
  }
  const texts = Array.isArray(given)
    ? rejoined(given.map(asText))
    : Object.entries(given).map(([name, type]) => `${name}:${asText(type)}`);
  const entries = texts.map((text) => WHOLE_ENTRY.exec(text));
  return entries.every((entry) => entry !== null) ? entries : undefined;
}

/** YAML splits `[price:decimal(10,2)]` at its comma. */
function rejoined(items: readonly string[]): string[] {
  const texts: string[] = [];
  for (const item of items) texts.push(/:\s*\w+\([^)]*$/.test(texts.at(-1) ?? "") ? `${texts.pop()},${item}` : item);
  return texts;
}

function typeOf(word: string, argument: string | undefined): NamedType {
  const kind = word.toLowerCase();
  if (kind === "decimal") return decimalOf(argument);
  if (kind === "date" || kind === "timestamp") {
    timeParser(argument);
    return { kind, pattern: argument };
  }
  if (!TYPE_NAMES.includes(kind)) throw new Error(`has no type ${word}\n${suggest(word, TYPE_NAMES)}`);
  if (argument !== undefined) throw new Error(`has ${word}(${argument}), but ${word} takes nothing in parentheses`);
  return kind === "integer" || kind === "json" ? { kind } : (kind as CellType);
}

function decimalOf(argument: string | undefined): NamedType {
  const [, digits, after = "0"] = /^\s*(\d+)\s*(?:,\s*(\d+)\s*)?$/.exec(argument ?? "") ?? [];
  const [precision, scale] = [Number(digits), Number(after)];
  if (precision >= 1 && precision <= MAX_PRECISION && scale <= precision) return { kind: "decimal", precision, scale };
  throw new Error(
    `has decimal${argument === undefined ? " without its digits" : `(${argument})`}\nWrite decimal(P,S), as in decimal(10,2): ` +
      `P digits in all, from 1 to ${MAX_PRECISION}, of which S follow the point. In YAML's braces, put it in quotes.`,
  );
}
