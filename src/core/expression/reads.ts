import type { AnyNode, Pattern } from "acorn";
import type { FieldPath } from "../values/fields.js";
import { isWithin } from "../values/fields.js";
import { truthTests } from "./conditions.js";
import { freeReferences } from "./free-names.js";
import type { CodeSyntax } from "./syntax.js";
import { keyOf, nodesIn, pathOf } from "./syntax.js";

/**
 * How code treats a member that may be missing. It is `optional` where the code says what to do without it, `tested`
 * where the code only chooses by whether it is truthy, and otherwise `required`.
 */
export type Need = "required" | "tested" | "optional";

const EQUALITY = ["==", "===", "!=", "!=="];
const DEFAULT_VALUE = /^(?:Literal|ArrayExpression|ObjectExpression)$/;

/** What some code reads from one of its arguments, which is the record or `params`. */
export class Reads {
  /** The paths that it reads, and the paths on the way to them. */
  readonly paths: readonly FieldPath[];
  private readonly references: ReadonlySet<AnyNode>;
  /** The paths that it compares with `undefined`, gives a default, or looks for with `in`, `typeof` and their like. */
  private readonly optional: FieldPath[] = [];
  /** The paths that it tests with `!`, `||` or `? :`, or uses as a condition. */
  private readonly tested: FieldPath[] = [];
  /** The paths that it tests with `&&` or compares with `null`, which guards only their other uses. */
  private readonly guards: FieldPath[] = [];

  constructor(
    syntax: CodeSyntax,
    private readonly argument: Pattern | undefined,
  ) {
    const { body } = syntax;
    this.references = new Set(freeReferences(body));
    const nodes = nodesIn(body);
    const paths = nodes.flatMap((node) => this.listed(node.type === "ChainExpression" ? undefined : node));
    for (const node of nodes) {
      this.findGuard(node);
      const source = node.type === "VariableDeclarator" ? this.pathOf(node.init) : undefined;
      if (source && node.type === "VariableDeclarator") paths.push(...this.destructured(node.id, source));
    }
    // A parameter that is a whole condition, as in `params.isWanted`, must still be declared.
    const tests = truthTests({ ...syntax, isCondition: syntax.isCondition && argument === syntax.record });
    this.tested.push(...tests.flatMap((node) => this.listed(node)));
    this.paths = argument ? [...paths, ...this.destructured(argument, [])] : paths;
  }

  /** The path that a node reads from the argument. An inner variable of the same name does not count. */
  pathOf(node: AnyNode | null | undefined): FieldPath | undefined {
    const path = this.argument?.type === "Identifier" ? pathOf(node, this.argument.name) : undefined;
    return node && path && this.references.has(rootOf(node)) ? path : undefined;
  }

  has(path: FieldPath): boolean {
    return this.paths.some((read) => isWithin(read, path));
  }

  /** Whether the code reads a path in more than one place. */
  isReadAgain(path: FieldPath): boolean {
    return this.paths.filter((read) => read.length === path.length && isWithin(read, path)).length > 1;
  }

  needOf(path: FieldPath): Need {
    const leadsHere = (outer: FieldPath): boolean => outer.length > 0 && isWithin(path, outer);
    const isGuarded = [...this.tested, ...this.guards].some((outer) => leadsHere(outer) && this.isReadAgain(outer));
    if (isGuarded || this.optional.some(leadsHere)) return "optional";
    return this.tested.some(leadsHere) ? "tested" : "required";
  }

  /** Whether the code tests a path in any way. */
  isTested(path: FieldPath): boolean {
    return this.needOf(path) !== "required" || this.guards.some((outer) => outer.length > 0 && isWithin(path, outer));
  }

  private listed(node: AnyNode | null | undefined): FieldPath[] {
    const path = this.pathOf(node);
    return path ? [path] : [];
  }

  private findGuard(node: AnyNode): void {
    this.optional.push(...optionalIn(node).flatMap((operand) => this.listed(operand)));
    const [owner, key] = memberSoughtBy(node);
    if (key?.type === "Literal") this.optional.push(...this.listed(owner).map((path) => [...path, String(key.value)]));
    if (node.type === "BinaryExpression" && EQUALITY.includes(node.operator) && [node.left, node.right].some(isNull))
      this.guards.push(...this.listed(node.left), ...this.listed(node.right));
    if (node.type !== "LogicalExpression") return;
    // In `a ?? b ?? 0`, the left side is `a ?? b`, and the default is for `b` too.
    const left = this.listed(node.left.type === "LogicalExpression" ? node.left.right : node.left);
    const isDefault = node.operator === "??" || DEFAULT_VALUE.test(node.right.type) || this.pathOf(node.right);
    (node.operator === "&&" ? this.guards : isDefault ? this.optional : this.tested).push(...left);
    // In `r.message ?? r.msg`, the records need only one of the two.
    if (node.operator !== "&&" && left.length > 0) this.optional.push(...this.listed(node.right));
  }

  /** The paths that a pattern reads. It marks those that have a default. */
  private destructured(pattern: Pattern, path: FieldPath): FieldPath[] {
    if (pattern.type === "AssignmentPattern") {
      this.optional.push(path);
      return this.destructured(pattern.left, path);
    }
    if (pattern.type !== "ObjectPattern") return path.length > 0 ? [path] : [];
    return pattern.properties.flatMap((property) => {
      const key = property.type === "Property" ? keyOf(property) : undefined;
      return key === undefined || property.type !== "Property" ? [] : this.destructured(property.value, [...path, key]);
    });
  }
}

/** The operands that a node allows to be `undefined`. */
function optionalIn(node: AnyNode): AnyNode[] {
  switch (node.type) {
    case "MemberExpression":
      return node.optional ? [node.object] : [];
    case "UnaryExpression":
      return node.operator === "typeof" || node.operator === "delete" ? [node.argument] : [];
    case "AssignmentExpression":
      return ["=", "??=", "||="].includes(node.operator) ? [node.left] : [];
    case "BinaryExpression": {
      const sides = [node.left, node.right];
      const isLoose = node.operator === "==" || node.operator === "!=";
      return EQUALITY.includes(node.operator) && (sides.some(isUndefined) || (isLoose && sides.some(isNull)))
        ? sides
        : [];
    }
    case "CallExpression":
      if (pathOf(node.callee, "Array")?.[0] === "isArray") return node.arguments;
      return node.optional ? [node.callee] : [];
    default:
      return [];
  }
}

/** The object and key of `key in object`, `Object.hasOwn(object, key)` or `object.hasOwnProperty(key)`. */
function memberSoughtBy(node: AnyNode): readonly (AnyNode | undefined)[] {
  if (node.type === "BinaryExpression" && node.operator === "in") return [node.right, node.left];
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return [];
  const method = keyOf(node.callee);
  if (method === "hasOwnProperty") return [node.callee.object, node.arguments[0]];
  return method === "hasOwn" ? node.arguments : [];
}

function isNull(node: AnyNode): boolean {
  return node.type === "Literal" && node.raw === "null";
}

function rootOf(node: AnyNode): AnyNode {
  if (node.type === "ChainExpression") return rootOf(node.expression);
  return node.type === "MemberExpression" ? rootOf(node.object) : node;
}

/** Minified code writes `void 0`. */
function isUndefined(node: AnyNode): boolean {
  return node.type === "UnaryExpression" ? node.operator === "void" : pathOf(node, "undefined") !== undefined;
}
