import type { createRequire } from "node:module";

let require: ReturnType<typeof createRequire> | undefined;

/** The bundle's loader gives this. It loads the libraries that the build has compiled ahead. */
declare const precompiled: ((name: string) => unknown) | undefined;

/** Loads a dependency at the moment that a run needs it, so that other runs do not pay for it at start-up. */
export function library<Exports>(name: string): Exports {
  const compiled = typeof precompiled === "function" && precompiled(name);
  if (compiled) return compiled as Exports;
  require ??= process.getBuiltinModule("node:module").createRequire(import.meta.filename);
  return require(name) as Exports;
}
