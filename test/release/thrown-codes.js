import { parse } from "acorn";

const ERROR_CLASS = /^(NoAnswer|Usage|Data|Io)Error\d*$/;
const isFunction = ({ type }) => type.includes("Function");

/**
 * The codes with which a script makes Millrace's errors: the strings that reach the first argument of an error's
 * constructor, directly, through a variable or through the parameters of functions. Given the bundle, from which unused
 * functions have been removed, it finds no code that is only in a comment, a list, a comparison or dead code.
 */
export function thrownCodes(script) {
  const parents = new Map();
  const calls = [];
  const visit = (node, parent) => {
    parents.set(node, parent);
    if (node.type === "CallExpression" || node.type === "NewExpression") calls.push(node);
    for (const child of Object.values(node).flat()) if (child?.type) visit(child, node);
  };
  visit(parse(script, { ecmaVersion: "latest" }));

  const codes = new Set();
  const followed = new Set();

  function follow(node) {
    if (!node || followed.has(node)) return;
    followed.add(node);
    if (typeof node.value === "string") codes.add(node.value);
    else if (node.type === "Identifier") followVariable(node);
    else if (node.callee?.name === "String") follow(node.arguments[0]);
    else for (const choice of choicesOf(node)) follow(choice);
  }

  function followVariable(variable) {
    for (let scope = variable; scope; scope = parents.get(scope)) {
      const statements = Array.isArray(scope.body) ? scope.body : [];
      const declared = statements
        .flatMap(({ declarations }) => declarations ?? [])
        .find(({ id }) => id.name === variable.name);
      if (declared) return follow(declared.init);
      const index = isFunction(scope) ? scope.params.findIndex((one) => (one.left ?? one).name === variable.name) : -1;
      if (index < 0) continue;
      follow(scope.params[index].right);
      const name = nameOf(scope.id ?? parents.get(scope).id ?? parents.get(scope).key);
      for (const call of calls) if (name && nameOf(call.callee) === name) follow(call.arguments[index]);
      return;
    }
  }

  const isErrorClass = (node) => ERROR_CLASS.test(node.name) || choicesOf(node).some(isErrorClass);
  for (const call of calls) if (isErrorClass(call.callee)) follow(call.arguments[0]);
  return [...codes];
}

/** The name of a function or a method. */
function nameOf(node) {
  return (node?.property ?? node)?.name;
}

/** The expressions of which a conditional or logical expression gives one. */
function choicesOf(node) {
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate];
  return node.type === "LogicalExpression" ? [node.left, node.right] : [];
}
