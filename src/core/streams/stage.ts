import type { TransformCallback } from "node:stream";
import type { Batch } from "../batch/batch.js";
import { asError } from "../errors/errors.js";
import { recordLimit, startChain } from "../runtime/chain.js";
import { after, type BatchConsumer } from "../runtime/consumer.js";
import type { Pending } from "../runtime/pending.js";
import { Run } from "../runtime/run.js";
import { wholeRecords } from "../runtime/whole-records.js";
import type { Invocation } from "../stage/definition.js";
import type { FieldPath } from "../values/fields.js";
import { LazyTransform } from "./base-classes.js";
import { ChunkBatcher } from "./chunk-batcher.js";
import { ChunkEmitter } from "./chunk-emitter.js";
import { ChunkEncoder } from "./chunk-encoder.js";
import { Handover } from "./handover.js";
import { readerCount, STOP_UPSTREAM, Upstream } from "./upstream.js";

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
export class Stage<In, Out> extends LazyTransform {
  /** Carries the record types; it has no value. */
  declare readonly "~types"?: { readonly takes: (record: In) => void; readonly gives: Out };
  /** @internal */
  readonly invocation: Invocation;
  private running: Running | undefined;
  private readonly upstream = new Upstream(this);
  private readonly encoder = new ChunkEncoder();
  /** The work on the current chunk. The run's memory must not be freed before it has finished. */
  private busy: Promise<unknown> | undefined;
  /** Settles when the later stages have finished with a batch that they read from this run's memory. */
  private lent: Promise<void> | undefined;
  private hasFinished = false;
  /** The Millrace stages that it is piped into. */
  private readonly readers = new Set<Stage<never, unknown>>();

  /** @internal */
  constructor(invocation: Invocation) {
    const { takes, gives } = invocation.definition;
    super({
      decodeStrings: false,
      writableObjectMode: takes !== "bytes",
      readableObjectMode: (gives === "same" ? takes : gives) !== "bytes",
    });
    this.invocation = invocation;
    this.on("pipe", (source) => source instanceof Stage && source.readers.add(this));
    this.on("unpipe", (source) => source instanceof Stage && source.readers.delete(this));
  }

  override _transform(chunk: unknown, encoding: BufferEncoding, callback: TransformCallback): void {
    this.perform(callback, ({ head, batcher }) => {
      const pending =
        chunk instanceof Handover
          ? chunk.giveTo(head, batcher)
          : this.writableObjectMode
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
      // A later stage may take any time over a lent batch, so only the memory waits for it, and not the `close` event.
      .then(() => (this.lent ? void this.lent.then(() => run?.close()).catch(() => {}) : run?.close()))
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

  /** The stage that is the only reader of its records, if there is one. */
  private get onlyReader(): Stage<never, unknown> | undefined {
    const [reader] = this.readers;
    const isOnly = this.readers.size === 1 && readerCount(this) === 1;
    return isOnly && this.readableObjectMode && reader.writableObjectMode ? reader : undefined;
  }

  /** The fields that this stage and those that it is piped into read from the records that come to it. */
  private get fieldsRead(): FieldPath[] {
    const { definition, options } = this.invocation;
    return [
      ...(definition.uses?.(options) ?? []),
      ...((definition.gives === "same" && this.onlyReader?.fieldsRead) || []),
    ];
  }

  /** Writes a batch to the next stage as one chunk, if nothing else can see it and no earlier record is waiting. */
  private handOver(batch: Batch<unknown>): Promise<void> | undefined {
    const reader = this.onlyReader;
    if (batch.length < 2 || !reader?.writable || !this.readableFlowing || this.readableLength > 0) return undefined;
    const isIdle = reader.writableLength === 0 && !reader.writableCorked;
    const handover = Handover.of(batch, reader.invocation, isIdle && !this.invocation.definition.traits?.hasOwnOutputs);
    // The reader reports its own failure. If it is destroyed, the stage after it may still be reading the batch.
    const written = new Promise<void>((resolve) => {
      const finish = (): void => resolve(reader.off("close", finish).lent);
      reader.once("close", finish).write(handover, finish);
    });
    if (!handover.isLent) return written;
    this.lent = written.then(() => {
      this.lent = undefined;
    });
    return this.lent;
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
    // Inside `compose`, an early end aborts the stream unless its input has ended too, so this waits one event loop iteration.
    setImmediate(() => {
      if (!this.writableEnded && !this.destroyed && !this.running?.consumer.done) this.push(null);
    });
  }

  private start(): Running {
    const run = new Run({ exactNumbers: this.invocation.options.exactNumbers === true });
    run.onAbort((reason) => this.destroy(asError(reason)));
    const consumer = new ChunkEmitter(this, run, (batch) => this.handOver(batch));
    const { definition, options } = this.invocation;
    const { name } = definition;
    const plan = { fields: definition.uses?.(options), laterFields: this.onlyReader?.fieldsRead };
    const exit = this.readableObjectMode
      ? wholeRecords(consumer, name, run, recordLimit([this.invocation], {}))
      : consumer;
    const { head } = startChain([{ ...this.invocation, plan: { ...this.invocation.plan, ...plan } }], exit, run);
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
