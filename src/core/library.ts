import type { createRequire } from "node:module";

let require: ReturnType<typeof createRequire> | undefined;

/** Loads a dependency at the moment that a run needs it, so that other runs do not pay for it at start-up. */
export function library<Exports>(name: string): Exports {
  require ??= process.getBuiltinModule("node:module").createRequire(import.meta.filename);
  return require(name) as Exports;
}
