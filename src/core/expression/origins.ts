import type { AnyNode, CallExpression, Pattern } from "acorn";
import type { FieldOrigin, TextSource } from "../values/field-origin.js";
import type { FieldPath } from "../values/fields.js";
import type { Expression } from "./expression.js";
import { type CodeSyntax, keyOf, pathOf, recordName } from "./syntax.js";

/** Methods whose result is a part of the text that they are called on, so that any point or comma in it is the input's. */
const CUTTING_METHODS = new Set([
  "trim",
  "trimStart",
  "trimEnd",
  "slice",
  "substring",
  "substr",
  "split",
  "match",
  "at",
]);

/** Where the text in the value of an expression comes from, if that value is put at a path. Later entries prevail. */
export function originsOf({ syntax }: Expression, path: FieldPath): FieldOrigin[] {
  const result = syntax && resultOf(syntax.body);
  return result ? originsIn(result, path, syntax) : [{ path, source: "unknown" }];
}

/** An expression, or what a function's body returns if it does nothing else. */
export function resultOf(body: AnyNode): AnyNode | null | undefined {
  if (body.type !== "BlockStatement") return body;
  const [first] = body.body;
  return first?.type === "ReturnStatement" ? first.argument : undefined;
}

function originsIn(node: AnyNode, path: FieldPath, syntax: CodeSyntax): FieldOrigin[] {
  if (node.type === "ArrayExpression")
    return node.elements.flatMap((item, index) => (item ? originsIn(item, [...path, `${index}`], syntax) : []));
  if (node.type !== "ObjectExpression") return [{ path, source: sourceOf(node, syntax, path.length === 0) }];
  const spread = node.properties.flatMap((member) =>
    member.type === "SpreadElement" ? [{ path, source: sourceOf(member.argument, syntax, true) }] : [],
  );
  const named = node.properties.flatMap((member) => {
    const key = member.type === "Property" ? keyOf(member) : undefined;
    return member.type === "Property" && key !== undefined ? originsIn(member.value, [...path, key], syntax) : [];
  });
  return [{ path, source: "unknown" }, ...spread.slice(0, 1), ...named];
}

/** With `mayBeRecord`, the result of a call may hold fields that it was given, and so is not known to be computed. */
function sourceOf(node: AnyNode, syntax: CodeSyntax, mayBeRecord: boolean): TextSource {
  const within = (child: AnyNode): TextSource => sourceOf(child, syntax, mayBeRecord);
  const field = pathOf(node, recordName(syntax));
  if (field) return { field };
  switch (node.type) {
    case "Identifier":
      return destructured(node.name, syntax.record) ?? "unknown";
    case "ChainExpression":
      return within(node.expression);
    case "MemberExpression": {
      const source = within(node.object);
      const key = keyOf(node) ?? (node.property.type === "Literal" ? `${node.property.value}` : undefined);
      return key !== undefined && typeof source === "object" && "field" in source
        ? { field: [...source.field, key] }
        : source;
    }
    case "LogicalExpression":
      return within(node.operator === "&&" ? node.right : node.left);
    case "ConditionalExpression":
      return within(node.consequent.type === "Literal" ? node.alternate : node.consequent);
    case "CallExpression": {
      const text = textCutBy(node);
      if (text) return within(text);
      const method = node.callee.type === "MemberExpression" ? keyOf(node.callee) : undefined;
      const makesText = method !== undefined && /^(?:to[A-Z]|replace|pad|join$)/.test(method);
      return mayBeRecord && !makesText ? "unknown" : "computed";
    }
    case "AwaitExpression":
      return within(node.argument);
    default:
      return "computed";
  }
}

/** The text of which a call only removes some part, as `r.price.replace("€", "")` does. */
function textCutBy({ callee, arguments: [, replacement] }: CallExpression): AnyNode | undefined {
  if (callee.type !== "MemberExpression") return undefined;
  const method = keyOf(callee) ?? "";
  const removes = /^replace(?:All)?$/.test(method) && replacement?.type === "Literal" && replacement.value === "";
  return removes || CUTTING_METHODS.has(method) ? callee.object : undefined;
}

/** The field that a name stands for, in a function such as `({ price }) => price`. */
function destructured(name: string, record: Pattern | undefined): TextSource | undefined {
  for (const member of record?.type === "ObjectPattern" ? record.properties : []) {
    const target = member.type === "Property" ? member.value : member.argument;
    if (target.type !== "Identifier" || target.name !== name) continue;
    const key = member.type === "Property" ? keyOf(member) : undefined;
    return { field: key === undefined ? [] : [key] };
  }
  return undefined;
}
