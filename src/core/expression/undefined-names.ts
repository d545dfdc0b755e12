import type { AnyNode } from "acorn";
import { nearest } from "../errors/names.js";
import { BUILT_IN_NAMES, isGlobal } from "./built-in-names.js";
import { freeReferences, isFunction } from "./free-names.js";
import type { CodeSyntax } from "./syntax.js";
import { nodesIn, pathOf } from "./syntax.js";

const NO_MODULES =
  'Get one of Node\'s modules with process.getBuiltinModule("node:path"), or put the code in a module, for call.';

const HINTS: ReadonlyMap<string, string> = new Map([
  ["require", NO_MODULES],
  ["env", "An environment variable is process.env.NAME."],
  ["acc", "Only reduce has acc."],
  ["None", "Did you mean null?"],
  ["NULL", "Did you mean null?"],
]);

/**
 * Throws if the text of an expression refers to a variable that does not exist, which would make every record a bad one.
 * `given` are the variables that the expression gets, unless it is a function with parameters of its own.
 */
export function refuseUndefinedNames({ root }: CodeSyntax, given: readonly string[]): void {
  const known = [...(isFunction(root) ? [] : given), "params", "arguments", ...BUILT_IN_NAMES];
  const unknown = freeReferences(root).filter(({ name }) => !known.includes(name) && !isGlobal(name));
  if (unknown.length === 0) return;
  const excused = new Set(nodesIn(root).flatMap(namesExcusedBy));
  const name = unknown.find((reference) => !excused.has(reference.name))?.name;
  if (name !== undefined) throw new Error(`uses ${name}, which is not defined\n${hintFor(name, root, known)}`);
}

/** The variables that code tests for with `typeof`, reads within `try`, or names as members of `globalThis`. */
function namesExcusedBy(node: AnyNode): string[] {
  if (node.type === "TryStatement" && node.handler) return freeReferences(node.block).map(({ name }) => name);
  if (node.type === "UnaryExpression" && node.operator === "typeof" && node.argument.type === "Identifier")
    return [node.argument.name];
  return (pathOf(node, "globalThis") ?? pathOf(node, "global"))?.slice(0, 1) ?? [];
}

function hintFor(name: string, root: AnyNode, known: readonly string[]): string {
  const special = HINTS.get(name);
  if (special) return special;
  const isUsed = (node: AnyNode): boolean =>
    pathOf(node.type === "CallExpression" || node.type === "NewExpression" ? node.callee : undefined, name) !==
    undefined;
  const meant = nearest(name, [...known, "true", "false", "null", ...Object.getOwnPropertyNames(globalThis)]);
  const forms = `A field is r.${name}, a parameter is params.${name}, and text is "${name}".`;
  if (meant === undefined) return forms;
  return nodesIn(root).some(isUsed) ? `Did you mean ${meant}?` : `${forms} Or did you mean ${meant}?`;
}
