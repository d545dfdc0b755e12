import type { AnyNode, Identifier } from "acorn";
import { childrenOf } from "./syntax.js";

/** The references in some code to variables that it does not declare. A declaration counts for its whole function. */
export function freeReferences(root: AnyNode): Identifier[] {
  const found: Identifier[] = [];
  const visit = (node: AnyNode, outer: ReadonlySet<string>): void => {
    if (node.type === "Identifier") {
      if (!outer.has(node.name)) found.push(node);
      return;
    }
    const scope = node === root || isFunction(node) ? new Set([...outer, ...declaredIn(node)]) : outer;
    for (const child of childrenOf(node)) if (!isOnlyName(child, node)) visit(child, scope);
  };
  visit(root, new Set());
  return found;
}

/** The variables that a parameter or a declaration's pattern binds. */
export function namesBoundBy(node: AnyNode | null | undefined): string[] {
  if (!node) return [];
  if (node.type === "Identifier") return [node.name];
  if (node.type === "AssignmentPattern") return namesBoundBy(node.left);
  if (node.type === "Property") return namesBoundBy(node.value);
  return childrenOf(node).flatMap(namesBoundBy);
}

export function isFunction(node: AnyNode): node is Extract<AnyNode, { params: unknown }> {
  return "params" in node;
}

function declaredIn(scope: AnyNode): string[] {
  const declaredBy = (node: AnyNode): string[] => {
    if (isFunction(node) && node !== scope) return node.type === "FunctionDeclaration" ? namesBoundBy(node.id) : [];
    const patterns = [
      ...(isFunction(node) ? node.params : []),
      "id" in node ? node.id : undefined,
      node.type === "CatchClause" ? node.param : undefined,
    ];
    return [...patterns.flatMap(namesBoundBy), ...childrenOf(node).flatMap(declaredBy)];
  };
  return declaredBy(scope);
}

/** Whether a node names a member or a label, and so refers to no variable. */
function isOnlyName(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === "MetaProperty") return true;
  if (parent.type === "MemberExpression") return node === parent.property && !parent.computed;
  if ("label" in parent) return node === parent.label;
  return "key" in parent && "computed" in parent && node === parent.key && !parent.computed && node !== parent.value;
}
