import { type Fields, isObject } from "../../core/values/fields.js";

/** Whether an option reads a scalar, or each item of a list, as text. Then `007` must not reach it as 7. */
export function takesText(schema: object): boolean {
  const types = choicesOf(schema).flatMap(({ type }) => type);
  return types.includes("string") && !types.includes("integer") && !types.includes("boolean");
}

/** Whether an option reads the values of a mapping as text, as `rename` does. */
export function takesTextMembers(schema: object): boolean {
  return choicesOf(schema).some(({ additionalProperties: members }) => isObject(members) && takesText(members));
}

function choicesOf(schema: unknown): Fields[] {
  if (!isObject(schema)) return [];
  return [schema, ...[schema.anyOf, schema.items].flat().flatMap(choicesOf)];
}
