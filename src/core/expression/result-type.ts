import type { AnyNode, ObjectExpression } from "acorn";
import { type Field, type LogicalType, UNKNOWN } from "../schema/logical-type.js";
import { type Schema, typeAt, unknownAfter } from "../schema/schema.js";
import { changesInPlace } from "./changes.js";
import type { Expression } from "./expression.js";
import { resultOf } from "./origins.js";
import { type CodeSyntax, keyOf, pathOf, recordName } from "./syntax.js";

// A value that code only copies from its record keeps its type. Nothing is assumed of one that it computes.

/** The type of an expression's value. */
export function resultType({ syntax }: Expression, input: Schema): LogicalType {
  const result = syntax && resultOf(syntax.body);
  return result ? typeOf(result, syntax, input) : UNKNOWN;
}

/** The schema of the records that an expression makes. */
export function resultSchema(expression: Expression, input: Schema): Schema {
  const type = resultType(expression, input);
  const unknown = unknownAfter(input);
  return type.kind === "struct" ? { ...unknown, fields: type.fields, isOpen: type.isOpen ?? false } : unknown;
}

/** The schema of records that have passed some tests. Code that visibly makes a change may have changed any field that it uses. */
export function testedSchema(tests: readonly Expression[], input: Schema): Schema {
  const used = tests.flatMap((test) => (test.syntax && changesInPlace(test.syntax) ? test.fields() : []));
  if (used.length === 0) return input;
  const isUsed = (name: string): boolean => used.some(([key = name]) => key === name);
  const fields = input.fields.map((field) => (isUsed(field.name) ? { ...field, type: UNKNOWN } : field));
  return { ...input, fields, earlier: input.fields };
}

function typeOf(node: AnyNode, syntax: CodeSyntax, input: Schema): LogicalType {
  const path = pathOf(node, recordName(syntax));
  if (path)
    return path.length > 0 ? typeAt(input, path) : { kind: "struct", fields: input.fields, isOpen: input.isOpen };
  if (node.type === "ChainExpression") return typeOf(node.expression, syntax, input);
  return node.type === "ObjectExpression" ? objectType(node, syntax, input) : UNKNOWN;
}

function objectType({ properties }: ObjectExpression, syntax: CodeSyntax, input: Schema): LogicalType {
  const types = new Map<string, LogicalType>();
  let isOpen = false;
  for (const property of properties) {
    const added = membersOf(property, syntax, input);
    // A member whose name is not known may replace any before it.
    if (added.isOpen) for (const name of types.keys()) types.set(name, UNKNOWN);
    for (const { name, type } of added.fields) types.set(name, type);
    isOpen ||= added.isOpen ?? false;
  }
  if (types.size === 0) return UNKNOWN;
  // JavaScript puts keys such as "2024" first.
  return {
    kind: "struct",
    fields: Object.entries(Object.fromEntries(types)).map(([name, type]) => ({ name, type })),
    isOpen,
  };
}

function membersOf(
  property: ObjectExpression["properties"][number],
  syntax: CodeSyntax,
  input: Schema,
): { readonly fields: readonly Field[]; readonly isOpen?: boolean } {
  if (property.type === "SpreadElement") {
    const spread = typeOf(property.argument, syntax, input);
    return spread.kind === "struct" ? spread : { fields: [], isOpen: true };
  }
  const name = keyOf(property);
  if (name === undefined || name === "__proto__") return { fields: [], isOpen: true };
  return { fields: [{ name, type: property.kind === "init" ? typeOf(property.value, syntax, input) : UNKNOWN }] };
}
