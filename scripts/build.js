import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { buildBundle } from "./build-bundle.js";
import { buildKernels } from "./build-kernels.js";

const require = createRequire(import.meta.url);
process.chdir(join(import.meta.dirname, ".."));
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
