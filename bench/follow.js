// Usage: node bench/follow.js
// Measures how long an appended line takes to reach the output of --follow, and the processor time of an idle run.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { BIN } from "./jobs/commands.js";
import { median } from "./measure.js";

const LINES = 100;
const IDLE_SECONDS = 20;

/** The time that a process's threads have run, from Linux's /proc, which counts in hundredths of a second. */
function processorSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

async function measure(path, header) {
  writeFileSync(path, `${header}0,first\n`);
  const child = spawn(process.execPath, [BIN, "filter", "true", path, "--follow", "--to", "ndjson"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const output = createInterface({ input: child.stdout });
  await once(output, "line");
  const delays = [];
  for (let line = 1; line <= LINES; line++) {
    // Lines come at any moment between two polls.
    await sleep(Math.random() * 200);
    const started = performance.now();
    appendFileSync(path, `${line},text\n`);
    await once(output, "line");
    delays.push(performance.now() - started);
  }
  const before = processorSeconds(child.pid);
  await sleep(IDLE_SECONDS * 1000);
  const idle = (processorSeconds(child.pid) - before) / IDLE_SECONDS;
  child.kill();
  await once(child, "close");
  return `${median(delays).toFixed(0)} ms | ${Math.max(...delays).toFixed(0)} ms | ${(idle * 100).toFixed(1)} %`;
}

const folder = mkdtempSync(join(tmpdir(), "millrace-"));
try {
  console.log("| Input | Median delay | Longest delay | Share of a core when idle |\n|---|---|---|---|");
  console.log(`| Lines | ${await measure(join(folder, "a.log"), "")} |`);
  console.log(`| CSV | ${await measure(join(folder, "a.csv"), "id,name\n")} |`);
} finally {
  rmSync(folder, { recursive: true });
}
