// Node calls signal listeners from the event loop, so a listener never runs while an expression loops for ever. This
// worker thread receives SIGINT instead, and interrupts the main thread if it does not answer.

/** The name under which the main thread offers its handler to the inspector. */
const HANDLER = "millrace.interrupt";
/** The main thread has this long to answer from its event loop. */
const PATIENCE_MS = 250;
/** A wrapper such as npx passes on a SIGINT that the terminal has already sent, so several can arrive together. */
const SIGNALS_CAUGHT = 8;
const LONGEST_START_MS = 1000;
/** The watchdog runs almost no code, and by default would reserve address space that `ulimit -v` may not allow. */
const LIMITS = { codeRangeSizeMb: 8, maxYoungGenerationSizeMb: 2 };

/** The values of the integer that the two threads share. */
const WAITING = 0;
const ANSWERED = 1;
const READY_TO_END = 2;
const STARTING = 3;

// A script run with `breakOnSigint` is the only way for a worker to receive a signal. Each of the nested scripts catches
// one. When none is left, SIGINT has its default effect again.
const SOURCE = `
const { parentPort, workerData: state } = require("node:worker_threads");
const { runInThisContext } = require("node:vm");
const sleep = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
function forward() {
  Atomics.store(state, 0, ${WAITING});
  parentPort.postMessage(null);
  if (Atomics.wait(state, 0, ${WAITING}, ${PATIENCE_MS}) !== "timed-out") return;
  const session = new (require("node:inspector").Session)();
  session.connectToMainThread();
  session.post("Runtime.evaluate", { expression: 'globalThis[Symbol.for("${HANDLER}")]()' });
  session.disconnect();
  Atomics.wait(state, 0, ${WAITING});
}
function catchSignals(count) {
  const inner = () => {
    if (count > 1) {
      catchSignals(count - 1);
    } else {
      Atomics.store(state, 0, ${ANSWERED});
      Atomics.notify(state, 0);
    }
    sleep();
  };
  try {
    globalThis.inner = inner;
    runInThisContext("inner()", { breakOnSigint: true });
  } catch {
    forward();
  }
  if (Atomics.load(state, 0) === ${READY_TO_END}) process.kill(process.pid, "SIGINT");
}
catchSignals(${SIGNALS_CAUGHT});
`;

/**
 * Starts the watchdog. If the main thread is busy when SIGINT arrives, `cleanUp` is called in the middle of whatever
 * it is doing. It must return true, with SIGINT's default effect restored, if the process is to end.
 */
export function startInterruptWatchdog(cleanUp: () => boolean, waitUntilReady: boolean): void {
  const state = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  state[0] = STARTING;
  const answer = (value: number): void => {
    Atomics.store(state, 0, value);
    Atomics.notify(state, 0);
  };
  Reflect.set(globalThis, Symbol.for(HANDLER), () => {
    if (!cleanUp()) return answer(ANSWERED);
    // The worker sends the signal: from this thread, Node would first wait for the inspector session to close.
    answer(READY_TO_END);
    Atomics.wait(state, 0, READY_TO_END);
  });
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  // With `stdout` and `stderr` set, Node does not open the process's own streams, which would make pipes non-blocking.
  const worker = new Worker(SOURCE, {
    eval: true,
    workerData: state,
    execArgv: [],
    stdout: true,
    stderr: true,
    resourceLimits: LIMITS,
  });
  worker.on("message", () => {
    answer(ANSWERED);
    process.emit("SIGINT", "SIGINT");
  });
  // The run does not depend on the watchdog, so it continues without one.
  worker.on("error", () => {});
  worker.unref();
  if (waitUntilReady) Atomics.wait(state, 0, STARTING, LONGEST_START_MS);
}
