import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
process.chdir(join(import.meta.dirname, ".."));

try {
  require.resolve("esbuild");
} catch {
  console.error(`millrace: the build tools are not installed.
In a clone, run npm ci. To install globally from git, run npm pack URL, then npm install --global on the file it writes.`);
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
