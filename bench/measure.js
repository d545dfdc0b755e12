import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createInterface } from "node:readline";

// Node reads every certificate in NODE_EXTRA_CA_CERTS as it starts, which would be charged to whatever it then runs.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

export function isInstalled(program) {
  return spawnSync("sh", ["-c", 'command -v "$1"', "sh", program]).status === 0;
}

/** The wall time of one whole process, with its output discarded. */
export function seconds([program, ...args], cwd) {
  const started = process.hrtime.bigint();
  const { status, stderr } = spawnSync(program, args, { cwd, env, stdio: ["ignore", "ignore", "pipe"] });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${stderr}`);
  return Number(process.hrtime.bigint() - started) / 1e9;
}

/** The peak resident memory of a process in MiB, from GNU time; nothing if that is not installed. */
export function peakMemory(command, cwd) {
  const options = { cwd, env, stdio: ["ignore", "ignore", "pipe"], encoding: "utf8" };
  const { status, stderr } = spawnSync("time", ["-f", "%M", ...command], options);
  return status === 0 ? Number(stderr.trim().split("\n").at(-1)) / 1024 : undefined;
}

/** A digest of a command's output, after `normalise` has brought each line to the form that both sides share. */
export async function digest([program, ...args], cwd, normalise, isUnordered) {
  // Node gives a child a socket for its stdout, which DuckDB cannot open by name.
  const piped = ["-o", "pipefail", "-c", '"$@" | cat', "bash", program, ...args];
  const child = spawn("bash", piped, { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = new Promise((resolve) => child.on("close", resolve));
  const hash = createHash("sha1");
  const lines = [];
  if (normalise) {
    for await (const line of createInterface({ input: child.stdout })) {
      if (isUnordered) lines.push(normalise(line));
      else hash.update(normalise(line));
    }
  } else for await (const chunk of child.stdout) hash.update(chunk);
  if ((await exited) !== 0) throw new Error(`${program} ${args.join(" ")} failed`);
  // Joined, the lines may be longer than a string can be.
  for (const line of lines.sort()) hash.update(`${line}\n`);
  return hash.digest("hex");
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
