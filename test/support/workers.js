/**
 * An expression that is always true. It slows the main thread until a worker has run it and made the file `mark`.
 * A run never waits for its workers to start, so without this the main thread may finish a small input alone.
 */
export const untilWorker = (mark) => `((fs, mark) => {
  if (globalThis.workerMark === mark) return true;
  if (!process.getBuiltinModule("node:worker_threads").isMainThread) fs.writeFileSync(mark, "");
  if (fs.existsSync(mark)) globalThis.workerMark = mark;
  else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4);
  return true;
})(process.getBuiltinModule("node:fs"), ${JSON.stringify(mark)})`;
