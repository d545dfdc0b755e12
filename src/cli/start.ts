import { readdirSync, readlinkSync } from "node:fs";
import { addressLimit } from "../kernels/address-space.js";
import { main } from "./main.js";
import { say } from "./output/terminal.js";

/** Without this, Node surrounds each WebAssembly memory with 10 GB of address space. It can be given only at start-up. */
const FLAG = "--disable-wasm-trap-handler";
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs the command: in this process, or under `ulimit -v` in a new one that can live within the limit. */
export function start(words: readonly string[]): void {
  if (addressLimit() === Infinity || process.execArgv.includes(FLAG) || process.env.NODE_OPTIONS?.includes(FLAG)) {
    void main(words);
  } else {
    restart(words);
  }
}

/** This process reads and writes nothing. It passes signals on, and ends as the new one does. */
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
