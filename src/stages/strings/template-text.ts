import { describeValue } from "../../core/errors/errors.js";
import { readEscapes } from "../../core/values/escapes.js";
import { type FieldPath, parseFieldPath } from "../../core/values/fields.js";

/** Fixed text, or the path of a field. The empty path is the whole record. */
export type TemplatePart = string | FieldPath;

/** Splits a template into its parts. It throws at an unmatched brace. */
export function parseTemplate(text: string): TemplatePart[] {
  return Array.from(text.matchAll(/\{\{|\}\}|\{([^{}]*)\}|[{}]|[^{}]+/g), ({ 0: token, 1: field, index }) => {
    if (field !== undefined) return field === "" ? [] : parseFieldPath(field);
    if (token === "{{" || token === "}}") return token[0];
    if (token !== "{" && token !== "}") return readEscapes(token);
    throw new Error(
      `has a ${describeValue(token)} with no partner at character ${index + 1}\nWrite {{ or }} for a brace itself.`,
    );
  });
}
