import { Transform, type TransformCallback } from "node:stream";
import { asError } from "../errors/errors.js";
import { recordLimit, startChain } from "../runtime/chain.js";
import { after, type BatchConsumer } from "../runtime/consumer.js";
import type { Pending } from "../runtime/pending.js";
import { Run } from "../runtime/run.js";
import { wholeRecords } from "../runtime/whole-records.js";
import type { Invocation } from "../stage/definition.js";
import { ChunkBatcher } from "./chunk-batcher.js";
import { ChunkEmitter } from "./chunk-emitter.js";
import { ChunkEncoder } from "./chunk-encoder.js";
import { STOP_UPSTREAM, Upstream } from "./upstream.js";

interface Running {
  readonly run: Run;
  readonly head: BatchConsumer;
  readonly batcher: ChunkBatcher;
  readonly consumer: ChunkEmitter;
}

/**
 * A stage as a Node `Transform`, one record per chunk. Millrace's own `pipeline` never writes to it: it takes the
 * definition and options from it and fuses them with the neighbours'.
 */
export class Stage<In, Out> extends Transform {
  /** Carries the record types; it has no value. */
  declare readonly "~types"?: { readonly takes: (record: In) => void; readonly gives: Out };
  /** @internal */
  readonly invocation: Invocation;
  private running: Running | undefined;
  private readonly upstream = new Upstream(this);
  private readonly encoder = new ChunkEncoder();
  /** The work on the current chunk. The run's memory must not be freed before it has finished. */
  private busy: Promise<unknown> | undefined;
  private hasFinished = false;

  /** @internal */
  constructor(invocation: Invocation) {
    const { takes, gives } = invocation.definition;
    super({
      decodeStrings: false,
      writableObjectMode: takes !== "bytes",
      readableObjectMode: (gives === "same" ? takes : gives) !== "bytes",
    });
    this.invocation = invocation;
  }

  override _transform(chunk: unknown, encoding: BufferEncoding, callback: TransformCallback): void {
    this.perform(callback, ({ head, batcher }) => {
      const pending = this.writableObjectMode
        ? batcher.pushRecords([chunk])
        : batcher.pushBytes(this.bytesOf(chunk, encoding));
      return after(pending, () => (head.done ? this.finishEarly(head) : undefined));
    });
  }

  override _flush(callback: TransformCallback): void {
    this.perform(callback, ({ head, batcher }) => {
      const rest = this.encoder.flush();
      return after(rest.length > 0 ? batcher.pushBytes(rest) : undefined, () => this.finishRun(head));
    });
  }

  override _read(size: number): void {
    this.running?.consumer.wake();
    super._read(size);
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    const run = this.running?.run;
    // Like Node's own streams, it closes in the tick in which it ends. A later close makes `compose` abort.
    if (this.hasFinished) return void callback(error);
    run?.abort(error ?? new Error("the stream was destroyed"));
    Promise.resolve(this.busy)
      .then(() => run?.close())
      .then(() => callback(error), callback);
  }

  /** @internal Whether anything has been piped or written into it. */
  get isFed(): boolean {
    return this.upstream.latest !== undefined || this.running !== undefined || this.writableEnded;
  }

  /** @internal */
  [STOP_UPSTREAM](): void {
    this.running?.consumer.stop();
    // A stage with outputs of its own, such as tee, still needs the rest of its input.
    if (this.running?.head.done) this.upstream.stop();
  }

  /** Buffers keep their identity, by which `ChunkBatcher` finds the file that they came from. */
  private bytesOf(chunk: unknown, encoding: BufferEncoding): unknown {
    const given = typeof chunk === "string" && !/^utf-?8$/i.test(encoding) ? Buffer.from(chunk, encoding) : chunk;
    return typeof given === "string" || this.encoder.isHolding ? this.encoder.encode(given) : given;
  }

  private perform(callback: TransformCallback, work: (running: Running) => Pending): void {
    if (this.hasFinished) {
      // The source could not be stopped, so its chunks are dropped. Its other readers may have left by now.
      this.upstream.stop();
      return void callback();
    }
    let pending: Pending;
    try {
      this.running ??= this.start();
      pending = work(this.running);
    } catch (error) {
      pending = Promise.reject(error);
    }
    if (pending) this.busy = pending.then(() => callback(), callback);
    else callback();
  }

  private async finishRun(head: BatchConsumer): Promise<void> {
    await head.end();
    await this.running?.run.commit();
    await this.running?.run.close();
    this.hasFinished = true;
  }

  /** Ends the output while the writable side is still open. */
  private async finishEarly(head: BatchConsumer): Promise<void> {
    this.upstream.stop();
    await this.finishRun(head);
    // A reader that has stopped needs no early end, and inside `compose` one would close it before the input has ended.
    if (!this.writableEnded && !this.running?.consumer.done) this.push(null);
  }

  private start(): Running {
    const run = new Run({ exactNumbers: this.invocation.options.exactNumbers === true });
    run.onAbort((reason) => this.destroy(asError(reason)));
    const consumer = new ChunkEmitter(this, run);
    const { name } = this.invocation.definition;
    const exit = this.readableObjectMode
      ? wholeRecords(consumer, name, run, recordLimit([this.invocation], {}))
      : consumer;
    const { head } = startChain([this.invocation], exit, run);
    return { run, head, consumer, batcher: new ChunkBatcher(head) };
  }
}

/** A stage with outputs of its own, which may end a pipeline. */
export type Ending<T> = Stage<T, T> & { readonly "~ends": true };

/** Marks the stages that a function makes as `Ending`. It changes only their type. */
export function ending<Args extends unknown[]>(
  factory: (...args: Args) => Stage<unknown, unknown>,
): <T>(...args: Args) => Ending<T> {
  return factory as never;
}
