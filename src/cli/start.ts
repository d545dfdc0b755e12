import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { widenThreadPool } from "../io/compression/thread-pool.js";
import { watchForInterrupt } from "../io/process/exit-hooks.js";
import { addressLimit } from "../kernels/address-space.js";
import { main } from "./main.js";
import { say } from "./output/terminal.js";

/** Without this, Node surrounds each WebAssembly memory with 10 GB of address space. It can be given only at start-up. */
const FLAG = "--disable-wasm-trap-handler";
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Signs of code that might never return: a loop, a regular expression with a repeated group, or a module. The thread that
 * lets Ctrl-C interrupt such code would slow a short run, so a command with none of them starts it late.
 */
const MAY_LOOP = /\b(?:for|while)\s*\(|\)[*+{]|\.[cm]?[jt]s\b/;
const WATCHDOG_DELAY_MS = 1000;

const NAMES_GZIP = /\.(?:gz|bgzf?)\b/i;

/** Runs the command in this process or, under `ulimit -v`, in a new one that reserves less address space. */
export function start(words: readonly string[]): void {
  if (addressLimit() === Infinity || process.execArgv.includes(FLAG) || process.env.NODE_OPTIONS?.includes(FLAG)) {
    prepareThreads([...words, pipelineText(words)].join("\n"));
    void main(words);
  } else {
    restart(words);
  }
}

/** Sets up the threads that have to be chosen before the run is planned. A wrong guess does not change its output. */
function prepareThreads(command: string): void {
  if (MAY_LOOP.test(command)) watchForInterrupt(0);
  // Under `ulimit -v` the address space is budgeted for the threads that process records.
  if (addressLimit() !== Infinity) return;
  if (!MAY_LOOP.test(command)) watchForInterrupt(WATCHDOG_DELAY_MS);
  if (NAMES_GZIP.test(command)) widenThreadPool();
}

/** The text of the pipeline file that `run` is given, if there is one. */
function pipelineText(words: readonly string[]): string {
  const path = words.includes("run") ? words.find((word) => /\.ya?ml$/i.test(word)) : undefined;
  try {
    return path && statSync(path).isFile() ? readFileSync(path, "latin1") : "";
  } catch {
    // The command reports this when it reads the file.
    return "";
  }
}

/** Runs the command in a child process. This one only passes signals on, and exits as the child does. */
function restart(words: readonly string[]): void {
  const pass = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, pass);
  const { spawn } = process.getBuiltinModule("node:child_process");
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, process.argv[1], ...words], {
    stdio: openDescriptors(),
    // glibc would claim 64 MB of address space for each thread that allocates.
    env: { MALLOC_ARENA_MAX: "2", ...process.env },
  });
  child.on("error", ({ message }) => {
    say(`cannot start again under ulimit -v: ${message}\nRaise the limit, or set NODE_OPTIONS=${FLAG}.`);
    process.exitCode = 4;
  });
  child.on("exit", (code, signal) => {
    for (const passed of SIGNALS) process.off(passed, pass);
    process.exitCode = signal ? 128 + process.getBuiltinModule("node:os").constants.signals[signal] : (code ?? 0);
    if (signal) process.kill(process.pid, signal);
  });
}

/** Every open file and pipe under its own number, since an input or output may be named as `/dev/fd/3`. */
function openDescriptors(): (number | "ignore")[] {
  const last = Math.max(...readdirSync("/proc/self/fd").map(Number));
  return Array.from({ length: last + 1 }, (_, descriptor) => (isPassable(descriptor) ? descriptor : "ignore"));
}

function isPassable(descriptor: number): boolean {
  try {
    // Those with no inode belong to the event loop.
    return !readlinkSync(`/proc/self/fd/${descriptor}`).startsWith("anon_inode:");
  } catch {
    return false;
  }
}
