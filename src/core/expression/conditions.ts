import type { AnyNode } from "acorn";
import type { CodeSyntax } from "./syntax.js";
import { childrenOf, nodesIn, pathOf } from "./syntax.js";

/** The expressions whose value some code may give. */
export function resultsOf({ body }: CodeSyntax): AnyNode[] {
  const returned = (node: AnyNode): AnyNode[] => {
    if (node.type === "ReturnStatement") return node.argument ? [node.argument] : [];
    return node.type.includes("Function") ? [] : childrenOf(node).flatMap(returned);
  };
  return body.type === "BlockStatement" ? returned(body) : [body];
}

/** The operands of which code uses only whether they are truthy. */
export function truthTests(syntax: CodeSyntax): AnyNode[] {
  const conditions = nodesIn(syntax.body).flatMap((node): AnyNode[] => {
    if (node.type === "UnaryExpression" && node.operator === "!") return [node.argument];
    if (node.type === "ConditionalExpression" || node.type === "IfStatement") return [node.test];
    return node.type === "CallExpression" && pathOf(node.callee, "Boolean")?.length === 0 ? node.arguments : [];
  });
  return [...conditions, ...(syntax.isCondition ? resultsOf(syntax) : [])].flatMap(operandsOf);
}

/** A warning if a condition has the same verdict for every record because of how it is written. */
export function constantCondition(syntax: CodeSyntax): string[] {
  const { body, isCondition, isDeferred } = syntax;
  if (!isCondition || isDeferred) return [];
  if (body.type === "ObjectExpression") return ["the condition is an object, so it is always true; remove its braces"];
  const hasNoResult = resultsOf(syntax).length === 0 && body.type === "BlockStatement";
  return hasNoResult && body.body.at(-1)?.type !== "ThrowStatement"
    ? ["the condition's function returns nothing, so it is always false; add return, or remove its braces"]
    : [];
}

function operandsOf(node: AnyNode): AnyNode[] {
  return node.type === "LogicalExpression" ? [node.left, node.right].flatMap(operandsOf) : [node];
}
