import { type Readable, Transform, type TransformCallback } from "node:stream";
import { asError } from "../errors/errors.js";
import { recordLimit, startChain } from "../runtime/chain.js";
import { after, type Outlet } from "../runtime/consumer.js";
import { type Pending, Run } from "../runtime/run.js";
import { wholeRecords } from "../runtime/whole-records.js";
import type { Call } from "../stage/definition.js";
import { StreamInlet } from "./chunk-batcher.js";
import { StreamOutlet } from "./chunk-emitter.js";

/** The method by which one of our streams tells another, piped into it, that it has had enough. */
export const ENOUGH = Symbol("enough");

type Upstream = Readable & { [ENOUGH]?: () => void };

/**
 * Tells the stream piped into one of ours that no more is wanted. Node's `pipeline` waits for every stream to end, so a
 * foreign source that has no other reader is ended and closed. A foreign transform, socket or HTTP message cannot be
 * closed without failing something else, and is left to run out.
 */
export function sayEnough(upstream: Upstream | undefined): void {
  upstream?.[ENOUGH]?.();
  if (!upstream || upstream[ENOUGH]) return;
  const isStdin = "fd" in upstream && upstream.fd === 0;
  const isSource = isStdin || !("write" in upstream || "socket" in upstream);
  if (!isSource || upstream.readableEnded || upstream.destroyed || upstream.listenerCount("data") > 1) return;
  upstream.unpipe();
  upstream.emit("end");
  upstream.destroy();
}

interface Running {
  readonly run: Run;
  readonly head: Outlet;
  readonly inlet: StreamInlet;
  readonly outlet: StreamOutlet;
}

/**
 * A stage as a Node `Transform`, one record a chunk. Millrace's own `pipeline` never writes to it: it takes the
 * definition and options from it and fuses them with the neighbours'.
 */
export class Stage<In, Out> extends Transform {
  /** Carries the record types; it has no value. */
  declare readonly "~types"?: { readonly takes: (record: In) => void; readonly gives: Out };
  /** @internal */
  readonly call: Call;
  private running: Running | undefined;
  private upstream: Upstream | undefined;
  /** The chunk being worked on, whose memory must not be freed under it. */
  private busy: Promise<unknown> | undefined;
  private concluded = false;

  /** @internal */
  constructor(call: Call) {
    const { takes, gives } = call.definition;
    super({
      writableObjectMode: takes !== "bytes",
      readableObjectMode: (gives === "same" ? takes : gives) !== "bytes",
    });
    this.call = call;
    this.on("pipe", (source) => {
      this.upstream = source;
    });
  }

  override _transform(chunk: unknown, _encoding: string, callback: TransformCallback): void {
    this.perform(callback, ({ head, inlet }) => {
      const pending = this.writableObjectMode ? inlet.pushRecords([chunk]) : inlet.pushBytes(chunk);
      return after(pending, () => (head.done ? this.conclude(head) : undefined));
    });
  }

  override _flush(callback: TransformCallback): void {
    this.perform(callback, ({ head }) => this.conclude(head));
  }

  override _read(size: number): void {
    this.running?.outlet.wake();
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
  [ENOUGH](): void {
    this.running?.outlet.stop();
    sayEnough(this.upstream);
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

  private conclude(head: Outlet): Pending {
    sayEnough(this.upstream);
    const committed = Promise.resolve(head.end()).then(() => this.running?.run.commit());
    return committed.then(() => {
      this.concluded = true;
      this.push(null);
    });
  }

  private start(): Running {
    const run = new Run({ exactNumbers: this.call.options.exactNumbers === true });
    run.onAbort((reason) => this.destroy(asError(reason)));
    const outlet = new StreamOutlet(this, run);
    const { name } = this.call.definition;
    const exit = this.readableObjectMode ? wholeRecords(outlet, name, run, recordLimit([this.call], {})) : outlet;
    const { head } = startChain([this.call], exit, run);
    return { run, head, outlet, inlet: new StreamInlet(head) };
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
