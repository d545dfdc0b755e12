import type { AnyNode, MemberExpression } from "acorn";
import { library } from "../library.js";
import { type FieldPath, isObject } from "../values/fields.js";

const WHOLE: FieldPath = [];

/**
 * The paths under `r` that an expression reads. Whatever is not a plain read of a named member counts as a use of
 * the whole value that it starts from, so the answer may be too large but never too small.
 */
export function fieldsUsed(source: string): FieldPath[] {
  const { parse } = library<typeof import("acorn")>("acorn");
  const found: FieldPath[] = [];
  try {
    visit(parse(`(${source}\n)`, { ecmaVersion: "latest" }), found);
  } catch {
    // Syntax that Node knows and the parser does not.
    return [WHOLE];
  }
  return found;
}

function visit(node: AnyNode, found: FieldPath[]): void {
  const path = pathOf(node);
  if (path) found.push(path);
  else if (node.type === "Identifier" && (node.name === "eval" || node.name === "arguments")) found.push(WHOLE);
  else if (node.type === "MemberExpression" && !node.computed) visit(node.object, found);
  else if (node.type === "Property" && !node.computed) visit(node.value, found);
  else {
    // A method sees its receiver as `this`, and a write changes it.
    const receiver = pathOf(receiverOf(node));
    if (receiver) found.push(receiver.slice(0, -1));
    for (const child of Object.values(node).flat()) if (isNode(child)) visit(child, found);
  }
}

function receiverOf(node: AnyNode): AnyNode | undefined {
  if (node.type === "CallExpression") return node.callee;
  if (node.type === "TaggedTemplateExpression") return node.tag;
  if (node.type === "AssignmentExpression") return node.left;
  if (node.type === "UpdateExpression") return node.argument;
  return node.type === "UnaryExpression" && node.operator === "delete" ? node.argument : undefined;
}

/** The path of `r`, `r.a` or `r?.["a"].b`; nothing for any other node. */
function pathOf(node: AnyNode | undefined): FieldPath | undefined {
  if (node?.type === "Identifier") return node.name === "r" ? WHOLE : undefined;
  if (node?.type === "ChainExpression") return pathOf(node.expression);
  if (node?.type !== "MemberExpression") return undefined;
  const key = keyOf(node);
  const parent = key === undefined ? undefined : pathOf(node.object);
  return parent && key !== undefined ? [...parent, key] : undefined;
}

function keyOf({ computed, property }: MemberExpression): string | undefined {
  if (!computed) return property.type === "Identifier" ? property.name : undefined;
  return property.type === "Literal" && typeof property.value === "string" ? property.value : undefined;
}

function isNode(value: unknown): value is AnyNode {
  return isObject(value) && typeof value.type === "string";
}
