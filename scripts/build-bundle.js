import { readFileSync } from "node:fs";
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

/** Bundles the source, and commander, which every command needs. Other libraries are loaded when a run needs them. */
export async function buildBundle(outfile) {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  await build({
    entryPoints: ["src/bundle.ts"],
    outfile,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20.19",
    external: Object.keys(dependencies).filter((name) => name !== "commander"),
    define: { "import.meta.dirname": "__dirname", "import.meta.filename": "__filename" },
    banner: { js: `/* Includes commander.\n\n${readFileSync("node_modules/commander/LICENSE", "utf8")}*/` },
    plugins: [withoutChildProcess],
    logLevel: "warning",
  });
}
