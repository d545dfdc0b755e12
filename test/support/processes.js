import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { BIN } from "./command.js";

/** Runs a Bash script in which `millrace` is the built command. A pipe fails if any part of it does. */
export function shell(script, cwd) {
  const prelude = 'set -o pipefail; millrace() { "$NODE" "$BIN" "$@"; }';
  const env = { ...process.env, NODE: process.execPath, BIN };
  const options = { cwd, env, encoding: "utf8", timeout: 60_000, maxBuffer: 2 ** 30 };
  const { status, stdout, stderr } = spawnSync("bash", ["-c", `${prelude}\n${script}`], options);
  return { status, stdout, stderr };
}

/** Starts the command with its stdin held open. `ended` gives its status and signal. */
export function started(words, cwd) {
  const child = spawn(process.execPath, [BIN, ...words], { cwd });
  child.stdin.on("error", () => {});
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, ended: once(child, "close") };
}

/** The files under a folder that this process has open. */
export function openFilesIn(folder) {
  const targets = readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return []; // The listing's own descriptor.
    }
  });
  return targets.filter((target) => target.startsWith(folder));
}

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
export const listing = (folder) => readdirSync(folder, { recursive: true }).sort();
export const textOf = (folder, name) => readFileSync(join(folder, name), "utf8");
export const printed = (stdout) => ({ status: 0, stdout, stderr: "" });
export const numberedLines = (count) => Array.from({ length: count }, (_, index) => `line ${index + 1}\n`).join("");
export const byteByByte = (bytes) => Array.from(bytes, (byte) => Buffer.of(byte));

export async function collect(values) {
  const all = [];
  for await (const value of values) all.push(value);
  return all;
}
