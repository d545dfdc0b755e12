import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { asError, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import { withoutSecrets } from "../../core/options/urls.js";
import type { Fields } from "../../core/values/fields.js";
import { DIST } from "../../kernels/instance.js";

/** Two stages that ask for a module at once must share one evaluation of it. */
const loading = new Map<string, Promise<Fields>>();

/** Loads the user's JavaScript or TypeScript module. It may import `millrace`, installed there or not. */
export async function loadModule(path: string): Promise<Fields> {
  if (isBuiltIn(path)) return Object(process.getBuiltinModule(path));
  if (!existsSync(path))
    throw new UsageError("NO_MODULE", `there is no module ${withoutSecrets(path)}`, {
      hint: "Check the path, and its suffix.",
    });
  const file = realpathSync(path);
  const loaded = loading.get(file) ?? evaluate(path, file).finally(() => loading.delete(file));
  loading.set(file, loaded);
  return loaded;
}

async function evaluate(path: string, file: string): Promise<Fields> {
  try {
    const { createJiti } = library<typeof import("jiti")>("jiti");
    const millrace = library<{ publicNames(): object }>(join(DIST, "lib/millrace.cjs")).publicNames();
    const jiti = createJiti(file, { fsCache: false, interopDefault: false, virtualModules: { millrace } });
    return await jiti.import<Fields>(file);
  } catch (cause) {
    throw new UsageError("BAD_MODULE", `cannot load ${path}: ${asError(cause).message}`, { cause });
  }
}

/** Where another Millrace is installed beside a module. Plain JavaScript, which Node loads itself, imports that one. */
export function otherCopyBeside(path: string): string | undefined {
  try {
    const { resolve } = process.getBuiltinModule("node:module").createRequire(realpathSync(path));
    const folder = dirname(resolve("millrace/package.json"));
    return join(folder, "dist") === realpathSync(DIST) ? undefined : folder;
  } catch {
    return undefined;
  }
}

/** Whether a name such as `node:path` stands for one of Node's own modules. */
export function isBuiltIn(path: string): boolean {
  return path.startsWith("node:") && process.getBuiltinModule(path) !== undefined;
}
