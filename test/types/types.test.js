import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/command.js";

const CLEAN = { status: 0, stdout: "", stderr: "" };

function compile(...flags) {
  const tsc = join(ROOT, "node_modules/.bin/tsc");
  return spawnSync(tsc, ["--project", import.meta.dirname, ...flags], { encoding: "utf8" });
}

test("record types are inferred along a chain, and wrong chains and options are refused", () => {
  expect(compile("--skipLibCheck")).toMatchObject(CLEAN);
});

test("the published declarations compile without skipLibCheck", () => {
  expect(compile()).toMatchObject(CLEAN);
});
