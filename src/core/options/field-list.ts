import { type FieldPath, parseFieldPath } from "../values/fields.js";
import { asText, type Option } from "./option.js";

/** Dotted paths: one string with commas between them, or a list. */
export function fieldListOption(summary: string): Option<string | readonly string[], FieldPath[] | undefined> {
  return {
    summary,
    placeholder: "FIELDS",
    schema: { anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }] },
    parse: parseFieldList,
  };
}

/** It drops each path that repeats an earlier one or lies within another. */
export function parseFieldList(given: unknown): FieldPath[] {
  const paths = (Array.isArray(given) ? given.map(asText) : asText(given).split(/\s*,\s*/)).map(parseFieldPath);
  const covers = (outer: FieldPath, inner: FieldPath): boolean => outer.every((key, depth) => key === inner[depth]);
  return paths.filter((path, index) =>
    paths.every((other, at) => !covers(other, path) || (other.length === path.length && at >= index)),
  );
}
