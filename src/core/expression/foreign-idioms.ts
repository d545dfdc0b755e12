import type { AnyNode } from "acorn";
import type { CodeSyntax } from "./syntax.js";
import { nodesIn, pathOf, recordName } from "./syntax.js";

const ORDERING = ["<", "<=", ">", ">="];
const EQUALITY = ["==", "===", "!=", "!=="];
const BITWISE = ["&", "|", "<<", ">>", ">>>"];

/** A warning for each idiom of jq, awk, SQL or Python in some code that is valid JavaScript with another meaning. */
export function foreignIdioms(syntax: CodeSyntax): string[] {
  const nodes = nodesIn(syntax.body);
  const isField = (node: AnyNode): boolean => pathOf(node, recordName(syntax)) !== undefined;
  const worksOnBits = nodes.some((node) => hasOperator(node, BITWISE));
  const notes = new Set(nodes.flatMap((node) => noteFor(node, isField, worksOnBits) ?? []));
  if (syntax.body.type === "Literal" && syntax.body.regex) {
    notes.add("a regular expression alone tests nothing; write /…/.test(r), or use grep");
  }
  return [...notes];
}

function noteFor(node: AnyNode, isField: (node: AnyNode) => boolean, worksOnBits: boolean): string | undefined {
  if (node.type === "Literal" && typeof node.value === "number") return roundedLiteral(node.raw ?? "", node.value);
  if (node.type === "SequenceExpression" && isField(node.expressions[0])) {
    return "in JavaScript a, b gives only b; for both write [a, b], or use pick";
  }
  if (node.type === "LogicalExpression") {
    const { operator, left, right } = node;
    const isAlwaysTrue =
      operator === "||" && right.type === "Literal" && right.value && comparesWith(left, right.value);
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
  return isPower && !worksOnBits ? "in JavaScript ^ is exclusive or; for a power write **" : undefined;
}

function roundedLiteral(raw: string, value: number): string | undefined {
  if (!/^[\d_]+$/.test(raw) || (Number.isFinite(value) && BigInt(raw.replaceAll("_", "")) === BigInt(value)))
    return undefined;
  return `JavaScript rounds the number ${raw}; to keep every digit write ${raw}n, or "${raw}" to compare with text`;
}

/** Whether a node is a test of equality for which a value could have been meant as another choice. */
function comparesWith(node: AnyNode, value: unknown): boolean {
  if (node.type !== "BinaryExpression" || !EQUALITY.includes(node.operator) || value === true) return false;
  return [node.left, node.right].every((side) => side.type !== "Literal" || side.value !== null);
}

function hasOperator(node: AnyNode, operators: readonly string[]): boolean {
  return node.type === "BinaryExpression" && operators.includes(node.operator);
}
