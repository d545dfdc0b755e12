import type { AnyNode } from "acorn";
import { Expression, expressionsIn } from "../../core/expression/expression.js";
import type { CodeSyntax } from "../../core/expression/syntax.js";
import { childrenOf, nodesIn, pathOf, recordName } from "../../core/expression/syntax.js";
import type { Invocation } from "../../core/stage/definition.js";

/** Whether a stage's code is written to work on a line of text, whatever fields it also reads. */
export function handlesText({ options }: Invocation): boolean {
  return Object.values(options).some((value) => value instanceof Expression && value.syntax && usesText(value.syntax));
}

/** Whether a stage's code asks which fields a record has, as `Object.keys(r)` and `"id" in r` do. */
export function listsFields({ options }: Invocation): boolean {
  const asks = (node: AnyNode, syntax: CodeSyntax): boolean =>
    pathOf(objectListedBy(node), recordName(syntax))?.length === 0;
  return Object.values(options)
    .flatMap(expressionsIn)
    .some(({ syntax }) => syntax && !usesText(syntax) && nodesIn(syntax.body).some((node) => asks(node, syntax)));
}

function objectListedBy(node: AnyNode): AnyNode | undefined {
  if (node.type === "ForInStatement" || (node.type === "BinaryExpression" && node.operator === "in")) return node.right;
  if (node.type !== "CallExpression") return undefined;
  const method = pathOf(node.callee, "Object")?.[0] ?? "";
  return /^(?:keys|values|entries|hasOwn|getOwnPropertyNames)$/.test(method) ? node.arguments[0] : undefined;
}

/** Looks for a call such as `r.trim()`, the test `typeof r === "string"`, or a fallback such as `r.message ?? r`. */
function usesText(syntax: CodeSyntax): boolean {
  const name = recordName(syntax);
  const isRecord = (node: AnyNode): boolean => pathOf(node, name)?.length === 0;
  const isSign = (node: AnyNode): boolean => {
    if (node.type === "LogicalExpression") return node.operator !== "&&" && isRecord(node.right);
    if (node.type === "CallExpression") {
      const path = pathOf(node.callee, name);
      return path?.length === 1 && Object.hasOwn(String.prototype, path[0]);
    }
    if (node.type !== "BinaryExpression") return false;
    const sides = [node.left, node.right];
    return (
      sides.some((side) => side.type === "UnaryExpression" && side.operator === "typeof" && isRecord(side.argument)) &&
      sides.some((side) => side.type === "Literal" && side.value === "string")
    );
  };
  const contains = (node: AnyNode): boolean => isSign(node) || childrenOf(node).some(contains);
  return contains(syntax.body);
}
