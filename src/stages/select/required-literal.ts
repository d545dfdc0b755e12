import type { Literal } from "../../core/columns/search.js";

/** One element of a pattern: an escape, a class, a counted quantifier or a character. */
const TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|./gsu;
/** These escapes continue after their first letter, which `TOKEN` would misread. */
const LONG_ESCAPE = /\\[pPukcx\d]/;
const LITERAL = /^(?:[^\\^$.*+?()[\]{}|\r\n]|\\[^\w\r\n])$/u;
/** When case is ignored, these also match characters beyond ASCII, such as the Kelvin sign. */
const FOLDS_BEYOND_ASCII = /[ks\x80-\uffff]/i;

/** The longest text that every match of a pattern contains. `isWhole` says that the pattern matches nothing else. */
export function requiredLiteral(regex: RegExp): (Literal & { readonly isWhole: boolean }) | undefined {
  const { source, flags, ignoreCase } = regex;
  if (flags.includes("v") || LONG_ESCAPE.test(source.replaceAll("\\\\", ""))) return undefined;
  const runs: string[][] = [[]];
  let depth = 0;
  for (const [token] of source.matchAll(TOKEN)) {
    if (token === "|" && depth === 0) return undefined;
    depth += Number(token === "(") - Number(token === ")");
    const run = runs[runs.length - 1];
    if (depth === 0 && LITERAL.test(token) && !(ignoreCase && FOLDS_BEYOND_ASCII.test(token))) {
      run.push(token.replace("\\", ""));
      continue;
    }
    // These quantifiers may make the character before them optional.
    if (/^[*?{]/.test(token)) run.pop();
    runs.push([]);
  }
  const [text] = runs.map((run) => run.join("")).sort((a, b) => b.length - a.length);
  if (text === "" || !text.isWellFormed()) return undefined;
  return { text, ignoresCase: ignoreCase, isWhole: runs.length === 1 && !ignoreCase };
}
