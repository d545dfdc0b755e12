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

/** Drops each path that lies within another. */
export function outermost(paths: readonly FieldPath[]): FieldPath[] {
  return paths.filter((path) => !paths.some((other) => other.length < path.length && isWithin(path, other)));
}
