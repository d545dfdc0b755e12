import type { Pending } from "./pending.js";

/** The longest time that work may run before it yields to the event loop. */
const TURN_MS = 6;

/** Publishes an output. `isEarly` says that the run is about to fail, so a checkpoint still needs its temporary file. */
export type Commit = (isEarly?: boolean) => Promise<void>;

/** How some work is stopped, committed and cleaned up. It is all that most code for files and processes needs of a run. */
export class Lifecycle {
  private readonly checks: (() => void)[] = [];
  private readonly commits: Commit[] = [];
  private readonly cleanups: (() => unknown)[] = [];
  /** The functions that reject each pending wait. */
  private readonly waits = new Set<(reason: unknown) => void>();
  private controller: AbortController | undefined;
  private failure: { reason: unknown } | undefined;
  private turnStart = Date.now();

  /** Made only on demand, since Node loads several modules for the first one. */
  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.failure) this.controller.abort(this.failure.reason);
    return this.controller.signal;
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  /** Why the run failed, if it has. */
  get reason(): unknown {
    return this.failure?.reason;
  }

  /** Stops the run. The first reason is the one that counts. */
  abort(reason: unknown): void {
    this.failure ??= { reason };
    this.controller?.abort(this.failure.reason);
    for (const end of this.waits) end(this.failure.reason);
  }

  /** Calls back when the run is stopped. */
  onAbort(listener: (reason: unknown) => void): void {
    this.wait(new Promise(() => {})).catch(listener);
  }

  throwIfAborted(): void {
    if (this.failure) throw this.failure.reason;
  }

  /** Waits for something that may never come, such as a pipe's other end, unless the run is stopped first. */
  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure.reason);
      this.waits.add(reject);
      promise.then(resolve, reject).then(() => this.waits.delete(reject));
    });
  }

  /** Called between batches: lets the event loop run if its turn has come, and notices an abort. */
  yieldIfDue(): Pending {
    this.throwIfAborted();
    if (Math.abs(Date.now() - this.turnStart) < TURN_MS) return undefined;
    return new Promise<void>((resolve) => setImmediate(resolve)).then(() => {
      this.turnStart = Date.now();
      this.throwIfAborted();
    });
  }

  /** Work for when the input has ended and nothing has been published yet: the last chance to give a warning. */
  beforeCommit(check: () => void): void {
    this.checks.push(check);
  }

  /** Does that work, and throws if the run has failed. */
  check(): void {
    this.throwIfAborted();
    for (const check of this.checks.splice(0)) check();
    this.throwIfAborted();
  }

  /** Work for when every output is complete: putting a finished file in its place. */
  onCommit(commit: Commit): void {
    this.commits.push(commit);
  }

  /** Calls `open`, and gives the commits that it added, for an output that may be published although the run fails. */
  commitsAddedBy(open: () => void): Commit[] {
    const before = this.commits.length;
    open();
    return this.commits.slice(before);
  }

  /** Work for when the run ends, however it does. The last one added runs first. Returns a function that cancels it. */
  onClose(cleanup: () => unknown): () => void {
    this.cleanups.push(cleanup);
    return () => {
      const index = this.cleanups.lastIndexOf(cleanup);
      if (index >= 0) this.cleanups.splice(index, 1);
    };
  }

  async commit(): Promise<void> {
    this.check();
    for (const commit of this.commits.splice(0)) await commit();
  }

  /** Runs every cleanup. One that fails is reported only if nothing failed before it. */
  async close(): Promise<void> {
    const failedBefore = this.failed;
    for (let cleanup = this.cleanups.pop(); cleanup; cleanup = this.cleanups.pop()) {
      try {
        await cleanup();
      } catch (error) {
        this.abort(error);
      }
    }
    if (!failedBefore) this.throwIfAborted();
  }

  /** As `close`, where no cleanup has to wait. */
  closeNow(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
  }

  /** Does the work, commits if it succeeds, and closes either way. */
  async complete(work: () => Promise<void>): Promise<void> {
    try {
      this.throwIfAborted();
      await work();
      await this.commit();
    } catch (error) {
      this.abort(error);
    }
    await this.close();
    this.throwIfAborted();
  }
}
