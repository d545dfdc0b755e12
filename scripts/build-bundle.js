import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Commander starts programs only for a feature that we do not use, and loading `child_process` costs 10 ms. */
const withoutChildProcess = {
  name: "commander-without-child-process",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.includes("node_modules") ? { path: "nothing", namespace: "empty" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "" }));
  },
};

/**
 * Writes the source, with commander, as one script, acorn as another, and the Parquet libraries as a third.
 * Other libraries are loaded when a run needs them.
 */
export async function buildBundle(folder) {
  mkdirSync(folder);
  await buildScript({ entryPoints: ["src/bundle.ts"] }, ["commander"], join(folder, "bundle.js"));
  await buildScript({ entryPoints: ["acorn"] }, ["acorn"], join(folder, "acorn.js"));
  await buildScript({ stdin: parquetEntry() }, ["hyparquet", "hyparquet-writer"], join(folder, "hyparquet.js"));
  copyFileSync("scripts/loader.cjs", join(folder, "millrace.cjs"));
  writeFileSync(join(folder, "worker.cjs"), 'require("./millrace.cjs").serveParts();\n');
  writeFileSync(join(folder, "deflater.cjs"), 'require("./millrace.cjs").serveDeflate();\n');
  writeFileSync(join(folder, "job-runner.cjs"), 'require("./millrace.cjs").serveJobs();\n');
  const runner = 'require("./millrace.cjs").runFunctions(process.argv[2], Number(process.argv[3]));\n';
  writeFileSync(join(folder, "runner.cjs"), runner);
  execFileSync(process.execPath, ["scripts/warm-up.cjs"], { stdio: ["ignore", "ignore", "inherit"] });
}

/** It exports, by name, the modules that the source loads. Resolving them one by one takes longer than reading a small file. */
function parquetEntry() {
  const source = readFileSync("src/formats/parquet/libraries.ts", "utf8");
  const names = Array.from(source.matchAll(/typeof import\(("hyparquet(?:-writer)?\/[^"]+")\)/g), ([, name]) => name);
  const members = names.map((name) => `get ${name}() { return require(${name}); }`);
  return { contents: `module.exports = { ${members.join(", ")} };`, resolveDir: "." };
}

async function buildScript(entry, included, outFile) {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const notice = included
    .map((name) => `/* Includes ${name}.\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}*/`)
    .join("\n");
  const { outputFiles } = await build({
    ...entry,
    write: false,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20.19",
    external: Object.keys(dependencies).filter((name) => !included.includes(name)),
    define: { "import.meta.dirname": "__dirname", "import.meta.filename": "__filename" },
    banner: { js: `${notice}\n(function (module, require, __filename, __dirname, precompiled) {` },
    footer: { js: "})" },
    plugins: [withoutChildProcess],
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    logLevel: "warning",
  });
  // The loader reads it as Latin-1, which is quickest, so it must be ASCII.
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(outFile, outputFiles[0].text.replace(/[\u0080-\uffff]/g, escaped));
}
