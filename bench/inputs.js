import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** Makes the inputs that are not there yet. */
export function makeInputs(folder, megabytes) {
  execFileSync(process.execPath, [join(import.meta.dirname, "make-data.js"), folder, megabytes], { stdio: "inherit" });
  writeFileSync(join(folder, "tiny.txt"), "one\ntwo\nthree\n");
}
