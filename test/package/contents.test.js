import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "../support/command.js";

const read = (path) => readFileSync(join(ROOT, path), "latin1");

/** Packs a copy with no scripts, since some versions of npm would rebuild under the other tests whatever they are told. */
function packedFiles() {
  const cwd = folderWith();
  const skipped = ["node_modules", ".git", "bench/data"].map((path) => join(ROOT, path));
  cpSync(ROOT, cwd, { recursive: true, filter: (path) => !skipped.includes(path) });
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...JSON.parse(read("package.json")), scripts: {} }));
  const [{ files }] = Object.values(JSON.parse(execFileSync("npm", ["pack", "--dry-run", "--json"], { cwd })));
  return files.map(({ path }) => path);
}

test("the tarball holds what is meant, and does not name the folder that it was built in", () => {
  const files = packedFiles();
  const meant =
    /^(LICENSE|README\.md|package\.json|bin\/[^/]+|c\/millrace\.[ch]|dist\/(lib\/)?[^/]+|dist\/types\/.+\.d\.ts)$/;
  expect(files.filter((path) => !meant.test(path))).toEqual([]);
  expect(files).toEqual(
    expect.arrayContaining(["LICENSE", "bin/package.json", "dist/kernels.wasm", expect.stringMatching(/\.cache$/)]),
  );
  // The script's own name, millrace/dist/lib/bundle.js, has no slash before it, so it matches no real folder.
  const inCheckout = ["dist", "src", "scripts", "node_modules"].map((name) => join(ROOT, name));
  expect(files.filter((path) => inCheckout.some((folder) => read(path).includes(folder)))).toEqual([]);
});

test("the lock file names no registry", () => {
  const packages = Object.entries(JSON.parse(read("package-lock.json")).packages);
  expect(packages.length).toBeGreaterThan(1);
  expect(packages.filter(([, { resolved }]) => resolved).map(([name]) => name)).toEqual([]);
});
