import { type Readable, Transform, type TransformCallback } from "node:stream";
import { asError } from "../errors/errors.js";
import { recordLimit, startChain } from "../runtime/chain.js";
import { after, type BatchConsumer } from "../runtime/consumer.js";
import { type Pending, Run } from "../runtime/run.js";
import { wholeRecords } from "../runtime/whole-records.js";
import type { Invocation } from "../stage/definition.js";
import { ChunkBatcher } from "./chunk-batcher.js";
import { ChunkEmitter } from "./chunk-emitter.js";

/** The method by which one of our streams tells another, piped into it, that it has had enough. */
export const STOP_UPSTREAM = Symbol("enough");

type Upstream = Readable & { [STOP_UPSTREAM]?: () => void };

/**
 * Tells the stream piped into one of ours that no more is wanted. Node's `pipeline` waits for every stream to end, so a
 * foreign source that has no other reader is ended and closed. A foreign transform, socket or HTTP message cannot be
 * closed without failing something else, and is left to run out.
 */
export function stopUpstream(upstream: Upstream | undefined): void {
  upstream?.[STOP_UPSTREAM]?.();
  if (!upstream || upstream[STOP_UPSTREAM]) return;
  const isStdin = "fd" in upstream && upstream.fd === 0;
  const isSource = isStdin || !("write" in upstream || "socket" in upstream);
  if (!isSource || upstream.readableEnded || upstream.destroyed || upstream.listenerCount("data") > 1) return;
  upstream.unpipe();
  upstream.emit("end");
  upstream.destroy();
}

interface Running {
  readonly run: Run;
  readonly head: BatchConsumer;
  readonly batcher: ChunkBatcher;
  readonly consumer: ChunkEmitter;
}

/**
 * A stage as a Node `Transform`, one record a chunk. Millrace's own `pipeline` never writes to it: it takes the
 * definition and options from it and fuses them with the neighbours'.
 */
export class Stage<In, Out> extends Transform {
  /** Carries the record types; it has no value. */
  declare readonly "~types"?: { readonly takes: (record: In) => void; readonly gives: Out };
  /** @internal */
  readonly invocation: Invocation;
  private running: Running | undefined;
  private upstream: Upstream | undefined;
  /** The chunk being worked on, whose memory must not be freed under it. */
  private busy: Promise<unknown> | undefined;
  private concluded = false;

  /** @internal */
  constructor(invocation: Invocation) {
    const { takes, gives } = invocation.definition;
    super({
      writableObjectMode: takes !== "bytes",
      readableObjectMode: (gives === "same" ? takes : gives) !== "bytes",
    });
    this.invocation = invocation;
    this.on("pipe", (source) => {
      this.upstream = source;
    });
  }

  override _transform(chunk: unknown, _encoding: string, callback: TransformCallback): void {
    this.perform(callback, ({ head, batcher }) => {
      const pending = this.writableObjectMode ? batcher.pushRecords([chunk]) : batcher.pushBytes(chunk);
      return after(pending, () => (head.done ? this.conclude(head) : undefined));
    });
  }

  override _flush(callback: TransformCallback): void {
    this.perform(callback, ({ head }) => this.conclude(head));
  }

  override _read(size: number): void {
    this.running?.consumer.wake();
    super._read(size);
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    const run = this.running?.run;
    if (error || !this.concluded) run?.abort(error ?? new Error("the stream was destroyed"));
    Promise.resolve(this.busy)
      .then(() => run?.close())
      .then(() => callback(error), callback);
  }

  /** @internal Whether anything has been piped or written into it. */
  get isFed(): boolean {
    return this.upstream !== undefined || this.running !== undefined || this.writableEnded;
  }

  /** @internal */
  [STOP_UPSTREAM](): void {
    this.running?.consumer.stop();
    stopUpstream(this.upstream);
  }

  private perform(callback: TransformCallback, work: (running: Running) => Pending): void {
    // What comes from a stream that could not be stopped is dropped.
    if (this.concluded) return void callback();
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

  private conclude(head: BatchConsumer): Pending {
    stopUpstream(this.upstream);
    const committed = Promise.resolve(head.end()).then(() => this.running?.run.commit());
    return committed.then(() => {
      this.concluded = true;
      this.push(null);
    });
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

/** Says so of the stages that a function makes. The mark is only in the types. */
export function ending<Args extends unknown[]>(
  factory: (...args: Args) => Stage<unknown, unknown>,
): <T>(...args: Args) => Ending<T> {
  return factory as never;
}
