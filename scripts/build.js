import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
process.chdir(join(import.meta.dirname, ".."));

try {
  require.resolve("esbuild");
} catch {
  console.error(missingToolsMessage());
  process.exit(1);
}
const { buildBundle } = await import("./build-bundle.js");
const { buildKernels } = await import("./build-kernels.js");

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");

await buildKernels("dist/kernels.wasm");
await buildBundle("dist/lib");

// The library is a thin ES module over the command's bundle, so that a plugin and the command share one core.
const names = Object.keys(require("../dist/lib/millrace.cjs").publicNames());
writeFileSync(
  "dist/index.js",
  `import bundle from "./lib/millrace.cjs";\nexport const { ${names.join(", ")} } = bundle.publicNames();\n`,
);

const tsc = join(dirname(require.resolve("typescript/package.json")), "bin/tsc");
execFileSync(process.execPath, [tsc], { stdio: "inherit" });

writeFileSync("dist/schema.json", execFileSync(process.execPath, ["bin/millrace.js", "schema"]));

/**
 * For `npm install --global GIT_URL`, npm prepares its clone with a second global install. That installs no build tools,
 * and replaces the folder into which the first is unpacking the dependencies, so nothing here can make it work.
 */
function missingToolsMessage() {
  const { npm_config_global: isGlobal, npm_config_location: location, _PACOTE_NO_PREPARE_: cloned } = process.env;
  if (isGlobal !== "true" && location !== "global") return "millrace: the build tools are not installed. Run npm ci.";
  if (!cloned) return "millrace: the build tools are not installed. Run npm ci in the clone, then install it again.";
  const url = `'${cloned.split("\n").at(-1).replaceAll("'", "'\\''")}'`;
  return `millrace: npm cannot build a package from git during a global install. This command works:

  npm install --global "./$(npm pack --silent ${url})"
`;
}
