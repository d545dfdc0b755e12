/** Cleanups that must happen even if the process is told to stop: removing temporary files. */
const hooks = new Set<() => void>();

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Has a synchronous hook done if the process exits or is signalled first. Returns a function that cancels that.
 * Listeners are installed only while there are hooks, so an idle host program is left as it was.
 */
export function beforeExit(hook: () => void): () => void {
  if (hooks.size === 0) listen("on");
  hooks.add(hook);
  return () => {
    if (hooks.delete(hook) && hooks.size === 0) listen("off");
  };
}

function listen(method: "on" | "off"): void {
  process[method]("exit", runHooks);
  // First in line, so that a host's `once` listener is still there to be counted.
  for (const signal of SIGNALS) process[method === "on" ? "prependListener" : "off"](signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  // A host that listens too decides whether the process ends.
  if (process.listenerCount(signal) > 1) return;
  runHooks();
  process.kill(process.pid, signal);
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
  listen("off");
}
