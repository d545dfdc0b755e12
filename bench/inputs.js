import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isInstalled } from "./measure.js";

/** Makes the inputs that are not there yet. */
export function makeInputs(folder, megabytes) {
  execFileSync(process.execPath, [join(import.meta.dirname, "make-data.js"), folder, megabytes], { stdio: "inherit" });
  writeFileSync(join(folder, "tiny.txt"), "one\ntwo\nthree\n");
  compress(folder, "gzip", "reads.fa.gz");
  compress(folder, "bgzip", "reads.bgzf.fa.gz");
}

function compress(folder, tool, name) {
  if (existsSync(join(folder, name)) || !isInstalled(tool)) return;
  execFileSync("sh", ["-c", '"$1" -c reads.fa >"$2.part" && mv "$2.part" "$2"', "sh", tool, name], { cwd: folder });
}
