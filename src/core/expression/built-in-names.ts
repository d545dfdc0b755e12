import { formatTime } from "../time/format-time.js";

/** The functions that the text of an expression can call besides JavaScript's own. */
const FUNCTIONS: Readonly<Record<string, unknown>> = { formatTime };

export const BUILT_IN_NAMES: readonly string[] = Object.keys(FUNCTIONS);

/** Compiles the body of a function of `params`. A global variable of the user's hides the built-in function of its name. */
export function compileWithBuiltIns<T>(body: string): (params: unknown) => T {
  const named = BUILT_IN_NAMES.filter((name) => body.includes(name));
  if (named.length === 0) return new Function("params", body) as (params: unknown) => T;
  return (params) => {
    const names = named.filter((name) => !isGlobal(name));
    return new Function("params", ...names, body)(params, ...names.map((name) => FUNCTIONS[name]));
  };
}

export function isGlobal(name: string): boolean {
  if (name in globalThis) return true;
  try {
    // A script's or the REPL's top-level `let` and `const` are global, but are not members of `globalThis`.
    new Function(name)();
    return true;
  } catch {
    return false;
  }
}
