import { join } from "node:path";
import type { Worker } from "node:worker_threads";
import { asBuffer } from "../../../core/batch/bytes.js";
import { KIB, MIB } from "../../../core/options/sizes.js";
import type { Run } from "../../../core/runtime/run.js";
import { DEFAULT_MEMORY } from "../../../core/runtime/run.js";
import { addressLimit } from "../../../kernels/address-space.js";
import { DIST } from "../../../kernels/instance.js";
import { copyBytes, ownCopy } from "../../../kernels/scratch.js";
import { threadPoolSize } from "../thread-pool.js";
import type { DeflateInput } from "./deflate.js";
import { deflate, isFastLevel, zlibOptions } from "./deflate.js";

/** An output of fewer pieces than this is finished before a worker has started. */
const PIECES_BEFORE_WORKERS = 16;
/** A smaller piece, such as the whole of a small file, is deflated in less time than it takes to send. */
const SMALLEST_SHARED = 32 * KIB;
/** What a worker is estimated to cost, with its pieces. */
const WORKER_MEMORY = 32 * MIB;

interface Job {
  readonly input: DeflateInput;
  finish(deflated: Buffer | Promise<Buffer>): void;
}

const pools = new WeakMap<Run, DeflatePool>();

/** Deflates pieces on all cores. A piece's bytes are the same on any thread. */
export class DeflatePool {
  /** How many pieces to keep in progress, so that no thread waits. */
  readonly depth: number;
  /** The workers that are ready, and the jobs that each has, in order. */
  private readonly workers = new Map<Worker, Job[]>();
  private readonly size: number;
  private pieces = 0;

  private constructor(private readonly run: Run) {
    const { threads, memory = DEFAULT_MEMORY } = run.settings;
    const cores = process.getBuiltinModule("node:os").availableParallelism();
    this.size = threads ?? Math.min(cores, Math.floor(memory / WORKER_MEMORY));
    this.depth = Math.max(threadPoolSize(), this.size * 3);
  }

  /** All outputs of a run share one pool. */
  static of(run: Run): DeflatePool {
    const pool = pools.get(run) ?? new DeflatePool(run);
    pools.set(run, pool);
    return pool;
  }

  deflate(input: DeflateInput): Promise<Buffer> {
    if (!isFastLevel(input.level)) return onThreadPool(input);
    if (input.bytes.length < SMALLEST_SHARED) return onThisThread(input);
    if (++this.pieces === PIECES_BEFORE_WORKERS) this.startWorkers();
    const [leastBusy] = [...this.workers].sort(([, a], [, b]) => a.length - b.length);
    if (!leastBusy) return onThisThread(input);
    const [worker, jobs] = leastBusy;
    worker.ref();
    worker.postMessage(input);
    return new Promise((finish) => jobs.push({ input, finish }));
  }

  private startWorkers(): void {
    // Under `ulimit -v` the address space is budgeted for the threads that process records.
    if (this.size < 2 || addressLimit() !== Infinity) return;
    try {
      for (let count = 0; count < this.size; count++) this.startWorker();
    } catch {
      // The system allows no more threads.
    }
  }

  private startWorker(): void {
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    const worker = new Worker(join(DIST, "lib/deflater.cjs"), {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    const jobs: Job[] = [];
    worker.on("message", (deflated: Uint8Array | "ready") => {
      if (deflated === "ready") this.workers.set(worker, jobs);
      else jobs.shift()?.finish(asBuffer(deflated));
      if (jobs.length === 0) worker.unref();
    });
    // The jobs of a worker that dies are done here.
    worker
      .on("error", () => {})
      .on("exit", () => {
        this.workers.delete(worker);
        for (const { input, finish } of jobs.splice(0)) finish(onThisThread(input));
      });
    worker.unref();
    this.run.onClose(() => void worker.terminate());
  }
}

/** The main function of a worker. */
export function serveDeflate(): void {
  const { parentPort } = process.getBuiltinModule("node:worker_threads");
  parentPort?.on("message", (input: DeflateInput) => {
    const deflated = deflate(input);
    const copy = Buffer.allocUnsafeSlow(deflated.length);
    copyBytes(deflated, copy, 0);
    parentPort.postMessage(copy, [copy.buffer]);
  });
  parentPort?.postMessage("ready");
}

async function onThisThread(input: DeflateInput): Promise<Buffer> {
  return ownCopy(deflate(input));
}

function onThreadPool(input: DeflateInput): Promise<Buffer> {
  const { deflateRaw } = process.getBuiltinModule("node:zlib");
  return new Promise((resolve, reject) => {
    deflateRaw(input.bytes.subarray(input.historyLength), zlibOptions(input), (error, bytes) =>
      error ? reject(error) : resolve(bytes),
    );
  });
}
