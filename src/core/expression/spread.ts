import type { FieldPath } from "../values/fields.js";
import { fieldsUsed } from "./fields-used.js";
import type { CodeSyntax } from "./syntax.js";
import { keyOf, pathOf, recordName } from "./syntax.js";

/** Code of the form `{ ...r, name: value }`, which copies the record and sets some fields. */
export interface Spread {
  /** The fields that it sets. */
  readonly names: readonly string[];
  /** The fields that their values are computed from. */
  readonly fields: readonly FieldPath[];
}

export function spreadIn(syntax: CodeSyntax): Spread | undefined {
  const { body } = syntax;
  const [statement, ...more] = body.type === "BlockStatement" ? body.body : [];
  const result = statement?.type === "ReturnStatement" && more.length === 0 ? statement.argument : body;
  if (result?.type !== "ObjectExpression" || syntax.isDeferred) return undefined;
  const [first, ...properties] = result.properties;
  if (first?.type !== "SpreadElement" || pathOf(first.argument, recordName(syntax))?.length !== 0) return undefined;
  // JavaScript moves integer keys to the front, and `__proto__` sets no field.
  const names = properties.flatMap((property) => {
    const name =
      property.type === "Property" && property.kind === "init" && !property.method ? keyOf(property) : undefined;
    return name === undefined || /^(?:\d+|__proto__)$/.test(name) ? [] : [name];
  });
  const fields = fieldsUsed({ ...syntax, body: { ...result, properties } });
  const isPlain = names.length > 0 && names.length === properties.length && fields.every((path) => path.length > 0);
  return isPlain ? { names: [...new Set(names)], fields } : undefined;
}
