import type { AnyNode } from "acorn";
import type { CodeSyntax } from "./syntax.js";
import { childrenOf, pathOf, recordName } from "./syntax.js";

const ORDERING = ["<", "<=", ">", ">="];
const STRICT = ["===", "!=="];

/** Whether a condition assigns to the record where it surely means to compare, as `r.status = 500` does. */
export function assignsInCondition(syntax: CodeSyntax): boolean {
  const assigns = (node: AnyNode): boolean => {
    if (node.type === "LogicalExpression" || node.type === "UnaryExpression") return childrenOf(node).some(assigns);
    return node.type === "AssignmentExpression" && node.operator === "=" && !!pathOf(node.left, recordName(syntax));
  };
  return assigns(syntax.body);
}

/**
 * The top-level fields that code uses in a way which gives another result for "9" than for 9: added to or compared
 * with another field, added to a number, or tested for strict equality with one.
 */
export function fieldsUsedAsNumbers(syntax: CodeSyntax): string[] {
  const found = new Set<string>();
  const fieldOf = (node: AnyNode): string | undefined => {
    const path = pathOf(node, recordName(syntax));
    return path?.length === 1 ? path[0] : undefined;
  };
  const isNumber = (node: AnyNode): boolean => {
    if (node.type === "UnaryExpression") return node.operator === "-" || node.operator === "+";
    if (node.type === "BinaryExpression") return ["-", "*", "/", "%"].includes(node.operator);
    return node.type === "Literal" && typeof node.value === "number";
  };
  const visit = (node: AnyNode): void => {
    childrenOf(node).forEach(visit);
    if (node.type !== "BinaryExpression") return;
    const { operator, left, right } = node;
    for (const [one, other] of [
      [left, right],
      [right, left],
    ]) {
      const field = fieldOf(one);
      const meetsField = fieldOf(other) !== undefined && (operator === "+" || ORDERING.includes(operator));
      const isAcc = other.type === "Identifier" && other.name === "acc";
      const meetsNumber = (isNumber(other) || isAcc) && (operator === "+" || STRICT.includes(operator));
      if (field !== undefined && (meetsField || meetsNumber)) found.add(field);
    }
  };
  visit(syntax.body);
  return [...found];
}

/** The top-level fields that code converts to numbers, by comparing them with a number or by arithmetic. */
export function fieldsConvertedToNumbers(syntax: CodeSyntax): string[] {
  const found = new Set<string>();
  const visit = (node: AnyNode): void => {
    childrenOf(node).forEach(visit);
    if (node.type !== "BinaryExpression") return;
    const sides = [node.left, node.right];
    const hasNumber = sides.some((side) => side.type === "Literal" && typeof side.value === "number");
    if (!["-", "*", "/"].includes(node.operator) && !(hasNumber && ORDERING.includes(node.operator))) return;
    for (const path of sides.map((side) => pathOf(side, recordName(syntax))))
      if (path?.length === 1) found.add(path[0]);
  };
  visit(syntax.body);
  return [...found];
}

/** Whether code gives an object into which it spreads the record, which therefore must have fields. */
export function spreadsRecord(syntax: CodeSyntax): boolean {
  const isRecord = (node: AnyNode): boolean =>
    node.type === "SpreadElement" && pathOf(node.argument, recordName(syntax))?.length === 0;
  return syntax.body.type === "ObjectExpression" && syntax.body.properties.some(isRecord);
}

/** The names that some code reads from `params`. */
export function paramsUsed({ body }: CodeSyntax): string[] {
  const namesIn = (node: AnyNode): string[] => pathOf(node, "params")?.slice(0, 1) ?? childrenOf(node).flatMap(namesIn);
  return namesIn(body);
}
