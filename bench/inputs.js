import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isInstalled } from "./measure.js";

/** Makes the inputs that are not there yet. */
export function makeInputs(folder, megabytes) {
  execFileSync(process.execPath, [join(import.meta.dirname, "make-data.js"), folder, megabytes], { stdio: "inherit" });
  mkdirSync(join(folder, "out"), { recursive: true });
  writeFileSync(join(folder, "tiny.txt"), "one\ntwo\nthree\n");
  // A quarter of the lines, cut at a line's end.
  const quarter = "test -e quarter.txt || head -c \"$(($1 * 262144))\" lines.txt | sed '$d' >quarter.txt";
  execFileSync("sh", ["-c", quarter, "sh", megabytes], { cwd: folder });
  for (const name of ["reads.fa", "reads.fq", "events.ndjson"]) compress(folder, "gzip", name, `${name}.gz`);
  // The default level takes five times as long on FASTQ.
  for (const name of ["mates_1.fq", "mates_2.fq"]) compress(folder, "gzip", name, `${name}.gz`, "-c4");
  compress(folder, "bgzip", "reads.fa", "reads.bgzf.fa.gz");
}

function compress(folder, tool, source, name, flags = "-c") {
  if (existsSync(join(folder, name)) || !isInstalled(tool)) return;
  execFileSync("sh", ["-c", '"$1" "$4" "$3" >"$2.part" && mv "$2.part" "$2"', "sh", tool, name, source, flags], {
    cwd: folder,
  });
}
