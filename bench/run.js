// Usage: npm run bench -- [--data DIR] [--megabytes 512] [--runs 5] [--no-check] [--baseline CHECKOUT] [PART OF A JOB'S NAME...]
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { makeInputs } from "./inputs.js";
import { BIN } from "./jobs/commands.js";
import { JOBS } from "./jobs/index.js";
import { digest, isInstalled, median, peakMemory, seconds } from "./measure.js";

const { values: options, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    data: { type: "string", default: join(import.meta.dirname, "data") },
    megabytes: { type: "string", default: "512" },
    runs: { type: "string", default: "5" },
    baseline: { type: "string" },
    "no-check": { type: "boolean", default: false },
  },
});

/** A peer that takes longer than this is timed only once. */
const SLOW_PEER_SECONDS = 10;
/** Short jobs are repeated until they have taken this long, since noise weighs more in them. */
const LEAST_SECONDS = 3;

const folder = resolve(options.data);
makeInputs(folder, options.megabytes);

console.log("| Job | Millrace | Peer | Ratio | Target | Peak memory | Verdict |\n|---|---|---|---|---|---|---|");
for (const job of JOBS.filter(({ name }) => wanted.length === 0 || wanted.some((part) => name.includes(part)))) {
  const missing = isInstalled(job.peer[0]) ? job.missing?.(folder) : job.peer[0];
  console.log(
    `| ${job.name} | ${missing ? `| | | | | skipped: ${missing} is not installed` : await measure(options.baseline ? againstBaseline(job) : job)} |`,
  );
}

/** The job with another built checkout of Millrace as its peer. */
function againstBaseline({ name, ours, prepare, before, memory }) {
  const older = (command) =>
    command?.map((word) => (word === BIN ? resolve(options.baseline, "bin/millrace.js") : word));
  // Only the older one is sure to write files that both can read.
  return { name, ours, peer: older(ours), prepare: older(prepare), before, memory, atMost: 1.1, isUnchecked: true };
}

async function resultsAgree({ ours, peer, check = peer, files, normalise = {}, isUnordered, print }) {
  const digestOf = (command, side) => {
    if (files) seconds(command, folder);
    return digest(
      files ? (print?.(files[side]) ?? ["gzip", "-dcf", files[side]]) : command,
      folder,
      normalise[side],
      isUnordered,
    );
  };
  const [ourDigest, peerDigest] = await Promise.all([digestOf(ours, "ours"), digestOf(check, "peer")]);
  return ourDigest === peerDigest;
}

async function measure(job) {
  const { ours, peer, prepare, before, after, atMost, memory = 256 } = job;
  const clear = () => before && seconds(before, folder);
  if (prepare) seconds(prepare, folder);
  clear();
  if (!options["no-check"] && !job.isUnchecked && !(await resultsAgree(job))) {
    process.exitCode = 1;
    return "| | | | | THE RESULTS DIFFER";
  }
  clear();
  // This run also warms the page cache.
  const peak = peakMemory(ours, folder);
  const times = { ours: [], peer: [] };
  // The two take turns, so that any other load on the machine affects both.
  for (
    const started = Date.now();
    times.ours.length < Number(options.runs) || Date.now() - started < LEAST_SECONDS * 1000;
  ) {
    clear();
    times.ours.push(seconds(ours, folder));
    if (options.baseline) clear();
    if (before || !(times.peer[0] > SLOW_PEER_SECONDS)) times.peer.push(seconds(peer, folder));
  }
  if (after) seconds(after, folder);
  const [ourTime, peerTime] = [median(times.ours), median(times.peer)];
  const ratio = ourTime / peerTime;
  const misses = [ratio > atMost && "too slow", peak > memory && "too much memory"].filter(Boolean);
  return [
    `${ourTime.toFixed(3)} s`,
    `${peerTime.toFixed(3)} s`,
    `${ratio.toFixed(ratio < 0.1 ? 3 : 2)}×`,
    atMost === undefined ? "none" : `${atMost}×`,
    peak === undefined ? "needs GNU time" : `${Math.round(peak)} of ${memory} MiB`,
    misses.join(", ") || "met",
  ].join(" | ");
}
