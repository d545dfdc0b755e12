import { UsageError } from "../../core/errors/errors.js";
import { suggest } from "../../core/errors/names.js";
import { asText, type Option, refuse } from "../../core/options/option.js";
import { loadModule } from "../../io/process/modules.js";

export type UserFunction = (...args: unknown[]) => unknown;

/** A function itself, or where to find it. */
export type Target = UserFunction | { readonly module: string; readonly name: string };

/** `./lib.ts#name`, or `./lib.ts` for its default export. In code, a function too. */
export function targetOption(summary: string): Option<string | ((...args: never[]) => unknown), Target> {
  return {
    summary,
    placeholder: "MODULE#NAME",
    required: true,
    role: "path",
    schema: { type: "string" },
    parse: parseTarget,
  };
}

export function parseTarget(given: unknown): Target {
  if (isFunction(given)) return given;
  const [, module, name = "default"] = /^(.+?)(?:#([^#/]+))?$/s.exec(asText(given)) ?? refuse("MODULE#NAME", given);
  return { module, name };
}

export function modulesOf(target: Target): string[] {
  return isFunction(target) ? [] : [target.module];
}

export async function loadTarget(target: Target): Promise<UserFunction> {
  if (isFunction(target)) return target;
  const { module, name } = target;
  const functions = await functionsIn(module);
  const found = functions.get(name);
  if (found) return found;
  const known = [...functions.keys()];
  const hint =
    known.length > 0
      ? `It exports ${known.join(", ")}. ${suggest(name, known).replace(/^Choose.*/, "")}`.trim()
      : "It exports none.";
  throw new UsageError("NO_EXPORT", `${module} exports no function ${name}`, { hint });
}

/** A module's functions by name. Those of a CommonJS module may be members of its default export. */
export async function functionsIn(module: string): Promise<Map<string, UserFunction>> {
  const exported = await loadModule(module);
  const functions = new Map<string, UserFunction>();
  // Bound, since a method of `module.exports` may reach its neighbours through `this`.
  for (const owner of [exported, Object(exported.default)]) {
    for (const [name, value] of Object.entries(owner)) {
      if (isFunction(value) && (owner === exported || (exported[name] ?? value) === value))
        functions.set(name, value.bind(owner));
    }
  }
  if (isFunction(exported) && !functions.has("default")) functions.set("default", exported);
  // Node adds this name to a CommonJS module, for its default export.
  functions.delete("module.exports");
  return functions;
}

function isFunction(value: unknown): value is UserFunction {
  return typeof value === "function";
}
