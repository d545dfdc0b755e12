import type { AnyNode } from "acorn";
import { freeReferences, isFunction } from "./free-names.js";
import type { CodeSyntax } from "./syntax.js";
import { keyOf, nodesIn } from "./syntax.js";

const CHANGING_METHOD =
  /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|add|clear|delete|assign|set[A-Za-z]*|(?:define|delete)Propert(?:y|ies))$/;
/** The methods of arrays that call their argument with the elements. */
const CALLING_METHOD = /^(?:every|some|filter|find\w*|map|flatMap|forEach|reduce\w*|toSorted|from|groupBy)$/;
/** The global functions, and the owners of functions, that change no argument, apart from the methods above. */
const READ_ONLY_GLOBAL =
  /^(?:Array|BigInt|Boolean|Date|JSON|Map|Math|Number|Object|RegExp|Set|String|URL|console|is(?:NaN|Finite)|parse(?:Int|Float)|(?:de|en)codeURI(?:Component)?)$/;
const BUILT_IN_PROTOTYPES = [String, Number, Array, RegExp, Date, Map].map(({ prototype }): object => prototype);

/** Whether code itself assigns to a member, or calls a method such as `push` or `Object.assign`. */
export function changesInPlace({ root }: CodeSyntax): boolean {
  return nodesIn(root).some((node) => {
    if (node.type === "AssignmentExpression") return node.left.type !== "Identifier";
    if (node.type === "ForInStatement" || node.type === "ForOfStatement") return node.left.type === "MemberExpression";
    if (node.type === "UpdateExpression") return node.argument.type !== "Identifier";
    if (node.type === "UnaryExpression") return node.operator === "delete";
    const isMethodCall = node.type === "CallExpression" && node.callee.type === "MemberExpression";
    return isMethodCall && CHANGING_METHOD.test(methodOf(node.callee) ?? "");
  });
}

/** Whether code may change its record, itself or through a function whose source is not known. */
export function mayChangeRecord(syntax: CodeSyntax | undefined): boolean {
  if (!syntax || changesInPlace(syntax)) return true;
  const free = new Set<AnyNode>(freeReferences(syntax.root));
  const isReadOnlyGlobal = (node: AnyNode): boolean =>
    node.type === "Identifier" && free.has(node) && READ_ONLY_GLOBAL.test(node.name);
  const isKnown = (callee: AnyNode): boolean => isFunction(callee) || isReadOnlyGlobal(callee);
  const callsUnknown = (node: AnyNode): boolean => {
    if (node.type === "TaggedTemplateExpression") return true;
    if (node.type !== "CallExpression" && node.type !== "NewExpression") return false;
    const { callee } = node;
    if (callee.type !== "MemberExpression") return !isKnown(callee);
    const method = methodOf(callee) ?? "";
    if (CALLING_METHOD.test(method)) return !node.arguments.slice(0, 1).every(isKnown);
    return !isReadOnlyGlobal(callee.object) && !BUILT_IN_PROTOTYPES.some((prototype) => method in prototype);
  };
  // Text that is only the name of a function has a rest element for its record.
  return syntax.record?.type === "RestElement" || nodesIn(syntax.root).some(callsUnknown);
}

function methodOf(callee: AnyNode): string | undefined {
  return callee.type === "MemberExpression" ? keyOf(callee) : undefined;
}
