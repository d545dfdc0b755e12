// Measures the part of a sharded run that cannot be shared among machines, which is the merge, and derives from it what
// more machines would give at best (Amdahl's law). Every process has one thread, and they run one after another.
//
// Usage: node bench/serial-share.js [--data DIR] [--megabytes 512] [--runs 3]
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { makeInputs } from "./inputs.js";
import { millrace } from "./jobs/commands.js";
import { median, seconds } from "./measure.js";

const { values: options } = parseArgs({
  options: {
    data: { type: "string", default: join(import.meta.dirname, "data") },
    megabytes: { type: "string", default: "512" },
    runs: { type: "string", default: "3" },
  },
});

/** A cluster makes one shard of each 64 MiB. */
const SHARDS = Math.ceil(options.megabytes / 64);
const REWRITE = { input: "events.ndjson", stages: [{ set: "s = r.ms / 1000" }] };
const JOBS = {
  filter: { input: "events.ndjson", stages: [{ filter: "r.status === 500" }] },
  "group, 100 keys": { input: "table.csv", stages: [{ group: { field: "id1", sum: "v1" } }] },
  "group, 100,000 keys": { input: "table.csv", stages: [{ group: { field: "id3", sum: "v3" } }] },
  "full rewrite": REWRITE,
  "full rewrite, {shard}": { ...REWRITE, output: "out-{shard}.ndjson" },
};

const data = resolve(options.data);
makeInputs(data, options.megabytes);

/** The seconds that all shards take, and the merge. Starting a process is left out, since it does not grow with the input. */
function measure({ input, stages, output = "out.ndjson" }) {
  const folder = mkdtempSync(join(data, "shards-"));
  writeFileSync(join(folder, "p.json"), JSON.stringify({ input: join(data, input), stages, output, threads: 1 }));
  const startUp = seconds(millrace("check", "p.json"), folder);
  const parts = output.includes("{shard}") ? [] : ["--parts", "parts"];
  let shared = 0;
  for (let index = 1; index <= SHARDS; index++)
    shared += seconds(millrace("run", "p.json", "--shard", `${index}/${SHARDS}`, ...parts), folder) - startUp;
  const serial = parts.length > 0 ? seconds(millrace("merge", "p.json", ...parts), folder) - startUp : 0;
  rmSync(folder, { recursive: true });
  return { shared, serial };
}

console.log("| Job | Shards | Merge | Serial share | 10 machines | 100 machines |\n|---|---|---|---|---|---|");
for (const [name, job] of Object.entries(JOBS)) {
  const runs = Array.from({ length: Number(options.runs) }, () => measure(job));
  const [shared, serial] = ["shared", "serial"].map((key) => median(runs.map((run) => run[key])));
  const speedUp = (machines) => `${((shared + serial) / (shared / machines + serial)).toFixed(1)}×`;
  const share = `${((100 * serial) / (shared + serial)).toFixed(1)} %`;
  console.log(
    `| ${name} | ${shared.toFixed(2)} s | ${serial.toFixed(2)} s | ${share} | ${speedUp(10)} | ${speedUp(100)} |`,
  );
}
