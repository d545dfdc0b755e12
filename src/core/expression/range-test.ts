import type { AnyNode, BinaryExpression } from "acorn";
import type { ValueRange } from "../batch/block.js";
import type { FieldPath } from "../values/fields.js";
import type { Expression, Params } from "./expression.js";
import { pathOf, recordName } from "./syntax.js";

type RangeOf = (path: FieldPath) => ValueRange | undefined;
/** For all of some records: the code is false, or it at least has no effects and does not throw, or nothing is known. */
type Verdict = "false" | "harmless" | "unknown";
type Judge = (rangeOf: RangeOf) => Verdict;
type Constant = string | number | bigint | boolean | null;
/** The operands are typed as numbers only to satisfy the compiler. JavaScript compares any two primitives. */
type Compare = (left: number, right: number) => boolean;

const COMPARISONS: Readonly<Record<string, Compare>> = {
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
  "===": (left, right) => left === right,
  "!==": (left, right) => left !== right,
  // biome-ignore lint/suspicious/noDoubleEquals: This is the user's operator.
  "==": (left, right) => left == right,
  // biome-ignore lint/suspicious/noDoubleEquals: This is the user's operator.
  "!=": (left, right) => left != right,
};

/** Files order strings by code point, and JavaScript by UTF-16 unit. Against text without these units, both orders agree. */
const HIGH_UNIT = /[\ud800-\uffff]/;

/**
 * A function that tells from the ranges of some records' fields whether a condition is false for all of them, and would have
 * no effect and throw nothing if it ran. It knows comparisons of a field with a constant or a parameter, `&&` and `||`.
 */
export function rangeTest({ syntax, isText }: Expression, params: Params): (rangeOf: RangeOf) => boolean {
  const record = syntax && recordName(syntax);
  const names = syntax?.parameters.map((parameter) => (parameter.type === "Identifier" ? parameter.name : undefined));
  // A default value or a pattern among a function's parameters is code too.
  if (!syntax || !record || syntax.isDeferred || names?.includes(undefined)) return () => false;
  const paramsName =
    syntax.params?.type === "Identifier" && syntax.params.name !== record ? syntax.params.name : undefined;
  // A function could see a variable of the caller's by that name.
  const hasGlobalNumber = isText && record !== "Number" && !names?.includes("Number");

  /** A parameter is read anew each time, since code may have changed it. */
  const constantOf = (node: AnyNode): Constant | undefined => {
    if (node.type === "Literal") return "regex" in node ? undefined : primitive(node.value);
    if (node.type === "UnaryExpression" && node.operator === "-") {
      const value = constantOf(node.argument);
      return typeof value === "number" || typeof value === "bigint" ? -value : undefined;
    }
    if (node.type === "CallExpression") {
      const isNumber = hasGlobalNumber && node.callee.type === "Identifier" && node.callee.name === "Number";
      const value = isNumber && node.arguments.length === 1 ? constantOf(node.arguments[0]) : undefined;
      return value === undefined ? undefined : Number(value);
    }
    const path = pathOf(node, paramsName);
    return path?.length === 1 ? primitive(Object.getOwnPropertyDescriptor(params, path[0])?.value) : undefined;
  };

  const comparison = ({ left, operator, right }: BinaryExpression): Judge => {
    const isFieldFirst = pathOf(left, record) !== undefined;
    const path = pathOf(isFieldFirst ? left : right, record);
    const compare = COMPARISONS[operator];
    if (!path || !compare) return () => "unknown";
    return (rangeOf) => {
      const constant = constantOf(isFieldFirst ? right : left);
      const range = constant === undefined ? undefined : rangeOf(path);
      if (constant === undefined || !range) return "unknown";
      const passes = (value: Constant): boolean =>
        isFieldFirst ? compare(value as number, constant as number) : compare(constant as number, value as number);
      return (range.hasNulls && passes(null)) || mayPass(range, operator, constant, passes) ? "harmless" : "false";
    };
  };

  const judgeOf = (node: AnyNode): Judge => {
    if (node.type === "BinaryExpression") return comparison(node);
    if (node.type !== "LogicalExpression" || node.operator === "??") return () => "unknown";
    const [left, right] = [judgeOf(node.left), judgeOf(node.right)];
    return (rangeOf) => {
      const first = left(rangeOf);
      // Nothing after a false term of `&&` runs, so it may be any code.
      if (first === "unknown" || (first === "false" && node.operator === "&&")) return first;
      const second = right(rangeOf);
      return node.operator === "||" && second === "false" ? first : second;
    };
  };

  const judge = judgeOf(syntax.body);
  return (rangeOf) => judge(rangeOf) === "false";
}

/** Whether a value that is not null may pass a comparison with a constant. */
function mayPass(
  { bounds }: ValueRange,
  operator: string,
  constant: Constant,
  passes: (value: Constant) => boolean,
): boolean {
  if (bounds === "none") return false;
  if (constant === null && (operator === "==" || operator === "===")) return false;
  if (!bounds || operator.startsWith("!")) return true;
  const [least, greatest] = bounds;
  // Text is compared with a number as a number, and a bigint reads text in another way than a number does.
  const isOrdered =
    typeof least === "string"
      ? typeof constant === "string" && !HIGH_UNIT.test(constant)
      : typeof constant !== "string" || (typeof least !== "bigint" && typeof greatest !== "bigint");
  if (!isOrdered) return true;
  if (!operator.startsWith("=")) return passes(least) || passes(greatest);
  const isAtMost = (left: Constant, right: Constant): boolean => (left as number) <= (right as number);
  return isAtMost(least, constant) && isAtMost(constant, greatest);
}

function primitive(value: unknown): Constant | undefined {
  const isPrimitive = value === null || ["string", "number", "bigint", "boolean"].includes(typeof value);
  return isPrimitive ? (value as Constant) : undefined;
}
