import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

/** The folder of public test files, if there is one. */
export const CORPUS = process.env.MILLRACE_CORPUS;

/** For `test.skipIf`: whether a program, or a file given by its path, is missing. In CI that is a failure. */
export function lacks(...needs) {
  const isThere = (need) =>
    need &&
    (need.includes("/") ? existsSync(need) : spawnSync("sh", ["-c", 'command -v "$1"', "sh", need]).status === 0);
  const missing = needs.filter((need) => !isThere(need));
  if (missing.length > 0 && process.env.MILLRACE_NO_SKIPS)
    throw new Error(`a test needs ${missing.map(String).join(", ")}`);
  return missing.length > 0;
}
