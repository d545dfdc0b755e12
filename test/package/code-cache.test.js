import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "../support/command.js";

test("the code cache is used, but not once the bundle is edited, even to the same length", () => {
  const cwd = folderWith();
  cpSync(join(ROOT, "dist"), join(cwd, "dist"), { recursive: true, filter: (path) => !path.endsWith("types") });
  const script = `const { script, CHAINABLE } = require("./dist/lib/millrace.cjs");
    console.log(script.cachedDataRejected, CHAINABLE[0].summary)`;
  const load = () => execFileSync(process.execPath, ["-e", script], { cwd, encoding: "utf8", env: {} });
  const [, summary] = /^false (.+)\n$/.exec(load());
  const bundle = join(cwd, "dist/lib/bundle.js");
  writeFileSync(bundle, readFileSync(bundle, "latin1").replace(summary, summary.toUpperCase()));
  expect(load()).toBe(`undefined ${summary.toUpperCase()}\n`);
});
