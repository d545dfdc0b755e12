// Writes fingerprints.json: node record-fingerprints.js DIR, where DIR has a build of commit 4ca252b.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { deserialize } from "node:v8";
import { PIPELINES, place } from "./pipelines.js";

const command = resolve(process.argv[2], "bin/millrace.js");
const recorded = Object.entries(PIPELINES).map(([name, config]) => {
  const cwd = place(mkdtempSync(join(tmpdir(), "millrace-")), config);
  execFileSync(process.execPath, [command, "run", "pipeline.json", "--shard", "1/1", "--parts", "parts"], { cwd });
  // The signature line is followed by the header's length, its CRC-32 and its body.
  const bytes = readFileSync(join(cwd, "parts/shard-1-of-1.part"));
  const { pipeline } = deserialize(bytes.subarray(bytes.indexOf("\n") + 9)).fingerprint;
  rmSync(cwd, { recursive: true });
  return [name, pipeline];
});
writeFileSync(
  join(import.meta.dirname, "fingerprints.json"),
  `${JSON.stringify(Object.fromEntries(recorded), null, 2)}\n`,
);
