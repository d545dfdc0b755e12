import type { AnyNode, AssignmentProperty, MemberExpression, Pattern, Property } from "acorn";
import { library } from "../library.js";
import type { FieldPath } from "../values/fields.js";
import { isObject } from "../values/fields.js";

/** The syntax tree of an expression or function, and how it refers to the record. */
export interface CodeSyntax {
  /** The whole expression or function. */
  readonly root: AnyNode;
  /** The expression, or the function's body. */
  readonly body: AnyNode;
  /** The function's parameters, which may hold code too. */
  readonly parameters: readonly Pattern[];
  /** The name or pattern that gets the record. A function that takes too few parameters has none. */
  readonly record?: Pattern;
  /** The name or pattern that gets the pipeline's parameters. */
  readonly params?: Pattern;
  /** Whether text is a function, or a name such as `Number` that may stand for one. */
  readonly mayBeFunction: boolean;
  /** Whether it is an async function or a generator, whose result is not the value of its body. */
  readonly isDeferred?: boolean;
  /** Whether the stage uses only whether its result is truthy. */
  readonly isCondition?: boolean;
}

const RECORD: Pattern = { type: "Identifier", name: "r", start: 0, end: 0 };
const PARAMS: Pattern = { ...RECORD, name: "params" };
/** Stands for a parameter through which anything may be done to the record. */
const ESCAPING: Pattern = { type: "RestElement", argument: RECORD, start: 0, end: 0 };

export function syntaxOfText(source: string, recordIndex: number): CodeSyntax | undefined {
  const root = parseExpression(`(${source}\n)`);
  if (!root) return undefined;
  const asFunction = functionSyntax(root, recordIndex);
  if (asFunction) return { ...asFunction, params: asFunction.params ?? PARAMS, mayBeFunction: true };
  const name = rootName(root);
  const isOtherName = name !== undefined && name !== "r" && name !== "acc";
  const record = isOtherName ? ESCAPING : RECORD;
  return { root, body: root, parameters: [], record, params: PARAMS, mayBeFunction: isOtherName };
}

/** A bound or native function has no source, so it gives nothing. */
export function syntaxOfFunction(code: object, recordIndex: number): CodeSyntax | undefined {
  const source = Function.prototype.toString.call(code);
  // A method's source is an expression only within an object literal.
  const root = parseExpression(`(${source}\n)`) ?? parseExpression(`({${source}\n})`);
  const [method] = root?.type === "ObjectExpression" ? root.properties : [];
  const node = method?.type === "Property" ? method.value : root;
  return node && functionSyntax(node, recordIndex);
}

/** The path of `r`, `r.a` or `r?.["a"].b`, where the record is called `name`; nothing for any other node. */
export function pathOf(node: AnyNode | null | undefined, name: string | undefined): FieldPath | undefined {
  if (node?.type === "Identifier") return node.name === name ? [] : undefined;
  if (node?.type === "ChainExpression") return pathOf(node.expression, name);
  if (node?.type !== "MemberExpression") return undefined;
  const key = keyOf(node);
  const parent = key === undefined ? undefined : pathOf(node.object, name);
  return parent && key !== undefined ? [...parent, key] : undefined;
}

/** The name of a member or property, unless it is computed. */
export function keyOf(node: MemberExpression | Property | AssignmentProperty): string | undefined {
  const key = node.type === "MemberExpression" ? node.property : node.key;
  if (key.type === "Literal") return typeof key.value === "string" ? key.value : undefined;
  return key.type === "Identifier" && !node.computed ? key.name : undefined;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const isNode = (value: unknown): value is AnyNode => isObject(value) && typeof value.type === "string";
  return Object.values(node).flat().filter(isNode);
}

/** A node and all of its descendants, parents first. */
export function nodesIn(node: AnyNode): AnyNode[] {
  return [node, ...childrenOf(node).flatMap(nodesIn)];
}

/** The name by which code refers to the record, unless it destructures it. */
export function recordName({ record }: CodeSyntax): string | undefined {
  return record?.type === "Identifier" ? record.name : undefined;
}

function functionSyntax(node: AnyNode, recordIndex: number): CodeSyntax | undefined {
  if (node.type !== "ArrowFunctionExpression" && node.type !== "FunctionExpression") return undefined;
  const { params, body } = node;
  const hasRest = params.slice(0, recordIndex + 1).some(({ type }) => type === "RestElement");
  const given = hasRest ? ESCAPING : params.at(recordIndex);
  const record = given?.type === "AssignmentPattern" ? given.left : given;
  return {
    root: node,
    body,
    parameters: params.filter((parameter) => parameter !== record),
    record,
    params: params.at(recordIndex + 1),
    mayBeFunction: false,
    isDeferred: node.async || node.generator,
  };
}

/** The first name of `a` or `a.b.c`. */
function rootName(node: AnyNode): string | undefined {
  if (node.type === "Identifier") return node.name;
  return node.type === "MemberExpression" && keyOf(node) !== undefined ? rootName(node.object) : undefined;
}

function parseExpression(source: string): AnyNode | undefined {
  try {
    const [statement] = library<typeof import("acorn")>("acorn").parse(source, {
      ecmaVersion: "latest",
      allowAwaitOutsideFunction: true,
      checkPrivateFields: false,
    }).body;
    return statement.type === "ExpressionStatement" ? statement.expression : undefined;
  } catch {
    // The parser may lack syntax that Node has.
    return undefined;
  }
}
