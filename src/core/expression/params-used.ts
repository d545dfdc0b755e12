import type { AnyNode } from "acorn";
import { UsageError } from "../errors/errors.js";
import { nearest, suggest } from "../errors/names.js";
import type { Expression, Params } from "./expression.js";
import { Reads } from "./reads.js";
import type { CodeSyntax } from "./syntax.js";
import { nodesIn } from "./syntax.js";

/** Throws if the text of an expression needs a parameter that there is not. */
export function refuseUnknownParams({ syntax, isText }: Expression, params: Params): void {
  if (!syntax || !isText) return;
  const reads = new Reads(syntax, syntax.params);
  const name = namesIn(reads).find((read) => !(read in params) && !reads.isTested([read]));
  if (name === undefined) return;
  const known = Object.keys(params);
  const advice = `Give it a value, or write params.${name} ?? DEFAULT if it may be missing.`;
  const hint = known.length > 0 ? suggest(name, known) : advice;
  throw new UsageError("UNKNOWN_PARAM", `there is no parameter ${name}`, { hint });
}

/** A warning for each parameter that seems misspelt, and for each `${name}` that seems meant to be filled in. */
export function paramMistakes(syntax: CodeSyntax, params: Params): string[] {
  const read = namesIn(new Reads(syntax, syntax.params));
  const unread = Object.keys(params).filter((name) => !read.includes(name));
  const misspelt = read.flatMap((name) => {
    const meant = name in params ? undefined : nearest(name, unread);
    return meant ? [`there is no parameter ${name}. Did you mean ${meant}?`] : [];
  });
  const unfilled = nodesIn(syntax.body)
    .flatMap((node) => referencesIn(literalText(node), params))
    // Code that also reads the parameter may be filling it in itself.
    .filter((name) => !read.includes(name))
    .map((name) => {
      const variable = name.startsWith("env.") ? `process.${name}` : `params.${name}`;
      return `\${${name}} is not filled in within an expression; write ${variable}, without quotes`;
    });
  return [...misspelt, ...unfilled];
}

/** The parameters and environment variables that a text names as `${name}` or `${env.NAME}`. */
export function referencesIn(text: string, params: Params): string[] {
  const names = Array.from(text.matchAll(/\$\{([\w.-]+)(?::-[^{}]*)?\}/g), ([, name]) => name);
  return names.filter((name) => name.startsWith("env.") || Object.hasOwn(params, name));
}

/** Whether code may see the value of a parameter. */
export function readsParam({ syntax }: Expression, name: string): boolean {
  if (!syntax) return true;
  const { paths } = new Reads(syntax, syntax.params);
  // Each read of a member lists `params` itself too, so any further one is a use of the whole.
  const count = (length: number): number => paths.filter((path) => path.length === length).length;
  return count(0) > count(1) || paths.some(([first]) => first === name);
}

function namesIn({ paths }: Reads): string[] {
  return [...new Set(paths.flatMap((path) => path.slice(0, 1)))];
}

function literalText(node: AnyNode): string {
  if (node.type !== "Literal") return "";
  return node.regex?.pattern ?? (typeof node.value === "string" ? node.value : "");
}
