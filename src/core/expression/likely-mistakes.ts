import type { AnyNode } from "acorn";
import type { CodeSyntax } from "./syntax.js";
import { childrenOf, pathOf, recordName } from "./syntax.js";

/** Whether a condition assigns to the record where it surely means to compare, as `r.status = 500` does. */
export function assignsInCondition(syntax: CodeSyntax): boolean {
  const assigns = (node: AnyNode): boolean => {
    if (node.type === "LogicalExpression" || node.type === "UnaryExpression") return childrenOf(node).some(assigns);
    return node.type === "AssignmentExpression" && node.operator === "=" && !!pathOf(node.left, recordName(syntax));
  };
  return assigns(syntax.body);
}

/** Whether code gives an object into which it spreads the record, which therefore must have fields. */
export function spreadsRecord(syntax: CodeSyntax): boolean {
  const isRecord = (node: AnyNode): boolean =>
    node.type === "SpreadElement" && pathOf(node.argument, recordName(syntax))?.length === 0;
  return syntax.body.type === "ObjectExpression" && syntax.body.properties.some(isRecord);
}
