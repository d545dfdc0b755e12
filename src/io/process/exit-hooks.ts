/** Cleanups that must happen even if the process is told to stop: removing temporary files. */
const chores = new Set<() => void>();

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Has a synchronous chore done if the process exits or is signalled first. Returns a function that cancels that.
 * Listeners are installed only while there are chores, so an idle host program is left as it was.
 */
export function beforeExit(chore: () => void): () => void {
  if (chores.size === 0) listen("on");
  chores.add(chore);
  return () => {
    if (chores.delete(chore) && chores.size === 0) listen("off");
  };
}

function listen(method: "on" | "off"): void {
  process[method]("exit", doChores);
  // First in line, so that a host's `once` listener is still there to be counted.
  for (const signal of SIGNALS) process[method === "on" ? "prependListener" : "off"](signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  // A host that listens too decides whether the process ends.
  if (process.listenerCount(signal) > 1) return;
  doChores();
  process.kill(process.pid, signal);
}

function doChores(): void {
  for (const chore of [...chores].reverse()) {
    try {
      chore();
    } catch {
      // The process is ending, and the other chores matter more than this one's error.
    }
  }
  chores.clear();
  listen("off");
}
