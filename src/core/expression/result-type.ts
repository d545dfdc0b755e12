import type { AnyNode, CallExpression, ObjectExpression } from "acorn";
import { type Field, type LogicalType, UNKNOWN } from "../schema/logical-type.js";
import { memberType, type Schema, unknownAfter } from "../schema/schema.js";
import { changesInPlace } from "./changes.js";
import type { Expression } from "./expression.js";
import { resultOf } from "./origins.js";
import { keyOf, recordName } from "./syntax.js";

// A value that code only copies from its record keeps its type. Nothing is assumed of one that it computes.

/** The type of an expression's value. */
export function resultType({ syntax }: Expression, input: Schema): LogicalType {
  const result = syntax && resultOf(syntax.body);
  const record = syntax && recordName(syntax);
  if (!result) return UNKNOWN;
  const { fields, isOpen } = input;
  return typeOf(result, new Map(record === undefined ? [] : [[record, { kind: "struct", fields, isOpen }]]));
}

/** The schema of the records that an expression makes. */
export function resultSchema(expression: Expression, input: Schema): Schema {
  return schemaOfType(resultType(expression, input), input);
}

/** The schema of the elements of the lists that an expression makes. */
export function elementSchema(expression: Expression, input: Schema): Schema {
  const type = resultType(expression, input);
  return schemaOfType(type.kind === "list" ? type.item : UNKNOWN, input);
}

function schemaOfType(type: LogicalType, input: Schema): Schema {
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

/** The types of the names that code can use: its record's, and those of the functions within it. */
type Scope = ReadonlyMap<string, LogicalType>;

/** The methods of a list that give some of its elements. */
const SELECTING_METHODS = ["filter", "slice", "toSorted", "toReversed"];

function typeOf(node: AnyNode, scope: Scope): LogicalType {
  switch (node.type) {
    case "Identifier":
      return scope.get(node.name) ?? UNKNOWN;
    case "ChainExpression":
      return typeOf(node.expression, scope);
    case "MemberExpression": {
      const { object, property } = node;
      const key = keyOf(node) ?? (property.type === "Literal" ? String(property.value) : undefined);
      return key === undefined ? UNKNOWN : memberType(typeOf(object, scope), key);
    }
    case "LogicalExpression":
      return node.operator === "??" ? commonType([node.left, node.right], scope) : UNKNOWN;
    case "ConditionalExpression":
      return commonType([node.consequent, node.alternate], scope);
    case "ArrayExpression":
      return listOf(
        commonType(
          node.elements.filter((element) => element !== null),
          scope,
        ),
      );
    case "CallExpression":
      return callType(node, scope);
    default:
      return node.type === "ObjectExpression" ? objectType(node, scope) : UNKNOWN;
  }
}

/** The type that all of some values have. `null` fits any type, and `[]` any list. */
function commonType(nodes: readonly AnyNode[], scope: Scope): LogicalType {
  const isEmptyList = (node: AnyNode): boolean => node.type === "ArrayExpression" && node.elements.length === 0;
  const [first = UNKNOWN, ...others] = nodes
    .filter((node) => !isEmptyList(node) && !(node.type === "Literal" && node.raw === "null"))
    .map((node) => typeOf(node, scope));
  const isShared = others.every((other) => JSON.stringify(other) === JSON.stringify(first));
  return isShared && (first.kind === "list" || !nodes.some(isEmptyList)) ? first : UNKNOWN;
}

function callType({ callee, arguments: [argument] }: CallExpression, scope: Scope): LogicalType {
  if (callee.type !== "MemberExpression") return UNKNOWN;
  const list = typeOf(callee.object, scope);
  const method = keyOf(callee) ?? "";
  if (list.kind === "list" && SELECTING_METHODS.includes(method)) return list;
  if (method !== "map" || argument?.type !== "ArrowFunctionExpression" || argument.async) return UNKNOWN;
  const names = argument.params.flatMap((param) => (param.type === "Identifier" ? param.name : []));
  const result = resultOf(argument.body);
  if (!result || names.length < argument.params.length) return UNKNOWN;
  const own = names.map((name, at) => [name, at === 0 && list.kind === "list" ? list.item : UNKNOWN] as const);
  return listOf(typeOf(result, new Map([...scope, ...own])));
}

function listOf(item: LogicalType): LogicalType {
  return item.kind === "unknown" ? UNKNOWN : { kind: "list", item };
}

function objectType({ properties }: ObjectExpression, scope: Scope): LogicalType {
  const types = new Map<string, LogicalType>();
  let isOpen = false;
  for (const property of properties) {
    const added = membersOf(property, scope);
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
  scope: Scope,
): { readonly fields: readonly Field[]; readonly isOpen?: boolean } {
  if (property.type === "SpreadElement") {
    const spread = typeOf(property.argument, scope);
    return spread.kind === "struct" ? spread : { fields: [], isOpen: true };
  }
  const name = keyOf(property);
  if (name === undefined || name === "__proto__") return { fields: [], isOpen: true };
  return { fields: [{ name, type: property.kind === "init" ? typeOf(property.value, scope) : UNKNOWN }] };
}
