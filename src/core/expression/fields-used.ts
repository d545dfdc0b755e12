import type { AnyNode, Pattern } from "acorn";
import type { FieldPath } from "../values/fields.js";
import type { CodeSyntax } from "./syntax.js";
import { childrenOf, keyOf, nodesIn, pathOf, recordName } from "./syntax.js";

const WHOLE: FieldPath = [];

/**
 * The paths within the record that some code reads. Whatever is not a plain read of a named member counts as a use of
 * the whole value that it starts from, so the answer may be too large but never too small.
 */
export function fieldsUsed(syntax: CodeSyntax): FieldPath[] {
  const { body, parameters, record } = syntax;
  const name = recordName(syntax);
  const found = record && name === undefined ? destructured(record, WHOLE) : [];
  const visit = (node: AnyNode): void => {
    const path = pathOf(node, name);
    const source = node.type === "VariableDeclarator" ? pathOf(node.init, name) : undefined;
    if (indirectTargetsOf(node).some((target) => pathOf(target, name)?.length)) found.push(WHOLE);
    if (path) found.push(path);
    else if (reachesArguments(node)) found.push(WHOLE);
    else if (node.type === "MemberExpression" && !node.computed) visit(node.object);
    else if (node.type === "Property" && !node.computed) visit(node.value);
    else if (node.type === "VariableDeclarator" && source) {
      found.push(...destructured(node.id, source));
      visit(node.id);
    } else {
      // A method sees its receiver as `this`, and a write changes it.
      const receiver = pathOf(receiverOf(node), name);
      if (receiver) found.push(receiver.slice(0, -1));
      const written = receiver?.length && node.type === "AssignmentExpression" && node.operator === "=" && node.left;
      for (const child of childrenOf(node)) if (child !== written) visit(child);
    }
  };
  for (const node of [body, ...parameters, ...(record && name === undefined ? [record] : [])]) visit(node);
  return found;
}

/** The paths that a pattern such as `{ a, b: { c } }` reads from the value at a path. */
function destructured(pattern: Pattern, path: FieldPath): FieldPath[] {
  if (pattern.type === "AssignmentPattern") return destructured(pattern.left, path);
  if (pattern.type !== "ObjectPattern" || pattern.properties.length === 0) return [path];
  return pattern.properties.flatMap((property) => {
    const key = property.type === "Property" ? keyOf(property) : undefined;
    return key === undefined || property.type !== "Property" ? [path] : destructured(property.value, [...path, key]);
  });
}

/** `eval`, `arguments` and a function's own `.arguments` reach the record without naming it. */
function reachesArguments(node: AnyNode): boolean {
  if (node.type === "MemberExpression") return keyOf(node) === "arguments";
  return node.type === "Identifier" && (node.name === "eval" || node.name === "arguments");
}

/** The nodes within what is assigned to by destructuring, or by a loop such as `for (r.a of list)`. */
function indirectTargetsOf(node: AnyNode): AnyNode[] {
  const isDestructuring = node.type === "AssignmentExpression" && node.left.type.endsWith("Pattern");
  return isDestructuring || node.type === "ForInStatement" || node.type === "ForOfStatement" ? nodesIn(node.left) : [];
}

function receiverOf(node: AnyNode): AnyNode | undefined {
  if (node.type === "CallExpression") return node.callee;
  if (node.type === "TaggedTemplateExpression") return node.tag;
  if (node.type === "AssignmentExpression") return node.left;
  if (node.type === "UpdateExpression") return node.argument;
  return node.type === "UnaryExpression" && node.operator === "delete" ? node.argument : undefined;
}
