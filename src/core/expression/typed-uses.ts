import type { AnyNode } from "acorn";
import type { Params } from "./expression.js";
import { Reads } from "./reads.js";
import type { CodeSyntax } from "./syntax.js";
import { keyOf, nodesIn, pathOf } from "./syntax.js";

/** A use of top-level fields whose result is wrong if they are text. */
export interface TypedUse {
  /**
   * - `number`: the field is added to a number, or tested for strict equality with one.
   * - `boolean`: it is tested for strict equality with `true` or `false`.
   * - `sum` and `order`: it is added to or compared with another field, or with `text`.
   * - `conversion`: JavaScript converts it to a number, which works only for plain digits.
   */
  readonly kind: "number" | "boolean" | "sum" | "order" | "conversion";
  readonly fields: readonly string[];
  /** The value of the parameter that the field is compared with. */
  readonly text?: string;
}

const ORDERING = ["<", "<=", ">", ">="];
const STRICT = ["===", "!=="];
const ARITHMETIC = ["-", "*", "/", "%", "**"];

/** The uses that some code makes of fields. `initial` is the first value of `acc`, where there is one. */
export function typedUses(syntax: CodeSyntax, params: Params, initial: unknown): TypedUse[] {
  const [record, given] = [new Reads(syntax, syntax.record), new Reads(syntax, syntax.params)];
  const fieldOf = (node: AnyNode | undefined): string | undefined => {
    // A default does not change the type of a field that is there.
    if (node?.type === "LogicalExpression" && node.operator !== "&&") return fieldOf(node.left);
    const path = record.pathOf(node);
    return path?.length === 1 ? path[0] : undefined;
  };
  /** A value of the type that a node is known to give. */
  const exampleOf = (node: AnyNode): unknown => {
    const [param, accPath] = [given.pathOf(node), pathOf(node, "acc")];
    if (param) return param.length === 1 ? params[param[0]] : undefined;
    if (accPath) return accPath.length === 0 ? (initial ?? 0) : Object(initial)[accPath[0]];
    if (node.type === "Literal") return node.value;
    if (node.type === "LogicalExpression") return fieldOf(node) === undefined ? exampleOf(node.right) : undefined;
    if (node.type === "BinaryExpression" && node.operator === "+")
      return isNumber(exampleOf(node.left)) && isNumber(exampleOf(node.right)) ? 0 : undefined;
    return givesNumber(node) ? 0 : undefined;
  };
  const useIn = (operator: string, one: AnyNode, other: AnyNode): TypedUse[] => {
    const [field, second, example] = [fieldOf(one), fieldOf(other), exampleOf(other)];
    if (field === undefined) return [];
    const use = (kind: TypedUse["kind"], more: Partial<TypedUse> = {}): TypedUse[] => [
      { kind, fields: [field], ...more },
    ];
    if (ARITHMETIC.includes(operator)) return use("conversion");
    if (STRICT.includes(operator) && typeof example === "boolean") return use("boolean");
    if ((operator === "+" || STRICT.includes(operator)) && isNumber(example)) return use("number");
    if (operator === "+" && second !== undefined) return use("sum", { fields: [field, second].sort() });
    if (!ORDERING.includes(operator)) return [];
    if (second !== undefined) return use("order", { fields: [field, second].sort() });
    if (isNumber(example)) return use("conversion");
    return typeof example === "string" && given.pathOf(other) ? use("order", { text: example }) : [];
  };
  const nodes = nodesIn(syntax.body);
  const uses = nodes.flatMap((node): TypedUse[] => {
    if (node.type === "BinaryExpression")
      return [...useIn(node.operator, node.left, node.right), ...useIn(node.operator, node.right, node.left)];
    if (node.type === "AssignmentExpression" && node.operator === "+=") return useIn("+", node.right, node.left);
    if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression" || !node.arguments[0]) return [];
    const [list, field] = [node.callee.object, fieldOf(node.arguments[0])];
    const items =
      list.type === "ArrayExpression" ? list.elements.map((item) => item && exampleOf(item)) : exampleOf(list);
    const hasOnlyNumbers = Array.isArray(items) && items.length > 0 && items.every(isNumber);
    return keyOf(node.callee) === "includes" && hasOnlyNumbers && field ? [{ kind: "number", fields: [field] }] : [];
  });
  /** The field whose type a node tests, or that it compares with the text of a number or boolean. */
  const allowsText = (node: AnyNode): (string | undefined)[] => {
    if (node.type === "UnaryExpression" && node.operator === "typeof") return [fieldOf(node.argument)];
    if (node.type !== "BinaryExpression" || !STRICT.includes(node.operator)) return [];
    const sides = [node.left, node.right];
    const isTypedText = (side: AnyNode): boolean =>
      side.type === "Literal" && /^["'](?:-?\d|true|false)/.test(side.raw ?? "");
    return sides.some(isTypedText) ? sides.map(fieldOf) : [];
  };
  const handled = nodes.flatMap(allowsText);
  const distinct = new Map(uses.map((use) => [JSON.stringify(use), use]));
  return [...distinct.values()].filter(({ fields }) => !fields.some((field) => handled.includes(field)));
}

function isNumber(value: unknown): boolean {
  return typeof value === "number" || typeof value === "bigint";
}

function givesNumber(node: AnyNode): boolean {
  if (node.type === "UnaryExpression") return node.operator === "-" || node.operator === "+";
  if (node.type === "BinaryExpression") return ARITHMETIC.includes(node.operator);
  if (node.type !== "CallExpression") return false;
  const isConversion = ["Number", "parseInt", "parseFloat"].some((name) => pathOf(node.callee, name)?.length === 0);
  return isConversion || pathOf(node.callee, "Math") !== undefined;
}
