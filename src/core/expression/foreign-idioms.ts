import type { AnyNode } from "acorn";
import type { CodeSyntax } from "./syntax.js";
import { childrenOf, pathOf, recordName } from "./syntax.js";

const ORDERING = ["<", "<=", ">", ">="];
const EQUALITY = ["==", "===", "!=", "!=="];

/** A note for each idiom of jq, awk, SQL or Python in some code that is valid JavaScript with another meaning. */
export function foreignIdioms(syntax: CodeSyntax): string[] {
  const notes = new Set<string>();
  const isField = (node: AnyNode): boolean => pathOf(node, recordName(syntax)) !== undefined;
  const visit = (node: AnyNode): void => {
    const note = noteFor(node, isField);
    if (note) notes.add(note);
    childrenOf(node).forEach(visit);
  };
  visit(syntax.body);
  if (syntax.body.type === "Literal" && syntax.body.regex) {
    notes.add("a regular expression alone tests nothing; write /…/.test(r), or use grep");
  }
  return [...notes];
}

function noteFor(node: AnyNode, isField: (node: AnyNode) => boolean): string | undefined {
  if (node.type === "SequenceExpression" && isField(node.expressions[0])) {
    return "in JavaScript a, b gives only b; for both write [a, b], or use pick";
  }
  if (node.type === "LogicalExpression") {
    const { operator, left, right } = node;
    const isAlwaysTrue = operator === "||" && hasOperator(left, EQUALITY) && right.type === "Literal" && right.value;
    return isAlwaysTrue ? "x === a || b is always true; write x === a || x === b" : undefined;
  }
  if (node.type !== "BinaryExpression") return undefined;
  const { operator, left, right } = node;
  if (ORDERING.includes(operator) && hasOperator(left, ORDERING)) {
    return "in JavaScript a < x < b does not test a range; write a < x && x < b";
  }
  if (EQUALITY.includes(operator) && [left, right].some(({ type }) => /^(?:Array|Object)Expression$/.test(type))) {
    return "in JavaScript == does not compare the contents of arrays or objects; test .length, or compare JSON.stringify of each";
  }
  if (operator === "in" && right.type === "ArrayExpression") {
    return "in JavaScript x in [...] tests the indexes, not the values; write [...].includes(x)";
  }
  const isPower = operator === "^" && right.type === "Literal" && [0.5, 2, 3].includes(Number(right.value));
  return isPower ? "in JavaScript ^ is exclusive or; for a power write **" : undefined;
}

function hasOperator(node: AnyNode, operators: readonly string[]): boolean {
  return node.type === "BinaryExpression" && operators.includes(node.operator);
}
