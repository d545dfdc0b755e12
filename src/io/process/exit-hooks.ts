import { startInterruptWatchdog } from "./interrupt-watchdog.js";

/** Cleanups that must happen even if the process is told to stop, such as removing temporary files. */
const hooks = new Set<() => void>();

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

let isListening = false;
/** How long after the first hook the watchdog starts. Only the command sets it: a host program's signals are its own. */
let watchdogDelayMs: number | undefined;
let hasWatchdog = false;

/**
 * Registers a synchronous hook that runs if the process exits or is signalled. Returns a function that cancels it.
 * Listeners are installed only while there are hooks, so an idle host program is left as it was.
 */
export function beforeExit(hook: () => void): () => void {
  hooks.add(hook);
  if (!isListening) {
    setListening(true);
    scheduleWatchdog();
  }
  return () => {
    // Removing the last SIGINT listener would also remove the watchdog's signal handler.
    if (hooks.delete(hook) && hooks.size === 0 && !hasWatchdog) setListening(false);
  };
}

/** Makes Ctrl-C work even while JavaScript is busy, from `delayMs` after the first hook is registered. */
export function watchForInterrupt(delayMs: number): void {
  watchdogDelayMs = delayMs;
}

function scheduleWatchdog(): void {
  if (watchdogDelayMs === 0) startWatchdog();
  else if (watchdogDelayMs !== undefined) setTimeout(startWatchdog, watchdogDelayMs).unref();
}

function startWatchdog(): void {
  if (hasWatchdog || !isListening) return;
  try {
    startInterruptWatchdog(() => cleanUpFor("SIGINT"), watchdogDelayMs === 0);
    hasWatchdog = true;
  } catch {
    // Threads may be forbidden or used up. The listeners still work whenever the event loop runs.
  }
}

function setListening(listens: boolean): void {
  isListening = listens;
  process[listens ? "on" : "off"]("exit", runHooks);
  // Ours goes first, so that a host's `once` listener is still there to be counted.
  for (const signal of SIGNALS) process[listens ? "prependListener" : "off"](signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  if (cleanUpFor(signal)) process.kill(process.pid, signal);
}

/** Runs the hooks and returns true, unless the host also listens for the signal and so decides whether the process ends. */
function cleanUpFor(signal: NodeJS.Signals): boolean {
  if (process.listenerCount(signal) > 1) return false;
  runHooks();
  return true;
}

function runHooks(): void {
  for (const hook of [...hooks].reverse()) {
    try {
      hook();
    } catch {
      // The process is ending, and the other hooks matter more than this one's error.
    }
  }
  hooks.clear();
  setListening(false);
}
