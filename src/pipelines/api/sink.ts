import { type Readable, Writable } from "node:stream";
import { asError } from "../../core/errors/errors.js";
import { type Givens, readOptions } from "../../core/options/options.js";
import { after, type Outlet } from "../../core/runtime/consumer.js";
import { type Pending, Run } from "../../core/runtime/run.js";
import { callOf } from "../../core/stage/define-stage.js";
import type { Call } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { StreamInlet } from "../../core/streams/chunk-batcher.js";
import { sayEnough } from "../../core/streams/stage.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { type TO_TAPE, tapeSink } from "../../io/tape/to-tape.js";
import { indexSink } from "../../search/index-sink.js";
import type { tokenizerOptions } from "../../search/options.js";
import { Route } from "../plan/plan.js";
import { SETTINGS } from "../plan/settings.js";
import { startOutput } from "../run/assemble.js";

type Callback = (error?: Error | null) => void;

/** A sink as a Node `Writable`. Bytes are written as they are, and anything else as records. */
export class Sink extends Writable {
  /** @internal */
  readonly call: Call<SinkDefinition>;
  private readonly run = new Run();
  private open: { readonly head: Outlet; readonly inlet: StreamInlet } | undefined;
  private upstream: Readable | undefined;
  private busy: Promise<unknown> | undefined;

  /** @internal */
  constructor(call: Call<SinkDefinition>) {
    super({ objectMode: true });
    this.call = call;
    this.on("pipe", (source) => {
      this.upstream = source;
    });
  }

  override _write(chunk: unknown, _encoding: string, callback: Callback): void {
    this.perform(callback, (head, inlet) =>
      after(inlet.pushRecords([chunk]), () => void (head.done && sayEnough(this.upstream))),
    );
  }

  override _final(callback: Callback): void {
    this.perform(callback, (head) => after(head.end(), () => this.run.commit()));
  }

  override _destroy(error: Error | null, callback: Callback): void {
    this.run.abort(error ?? new Error("the stream was destroyed"));
    Promise.resolve(this.busy)
      .then(() => this.run.close())
      .then(() => callback(error), callback);
  }

  private perform(callback: Callback, work: (head: Outlet, inlet: StreamInlet) => Pending): void {
    let pending: Pending;
    try {
      this.open ??= this.start();
      pending = work(this.open.head, this.open.inlet);
    } catch (error) {
      pending = Promise.reject(error);
    }
    if (pending) this.busy = pending.then(() => callback(), callback);
    else callback();
  }

  private start(): { head: Outlet; inlet: StreamInlet } {
    this.run.onAbort((reason) => this.destroy(asError(reason)));
    // Strings from a stream of bytes, such as a file read with an encoding, are stretches of text and not records.
    const wasBytes = this.upstream?.readableObjectMode === false;
    const route = new Route({ cargo: "chunks", kind: "any", wasBytes }, readOptions(SETTINGS, {}));
    const { head } = startOutput({ sink: this.call, stages: route.to(this.call) }, this.run);
    return { head, inlet: new StreamInlet(head) };
  }
}

/**
 * A file that appears whole or not at all. Its suffix picks the compression, and the format for records.
 *
 * @example
 * await pipeline(fromFile("reads.fa"), parseFasta(), toFile("out/reads.ndjson.gz"));
 */
export function toFile(path: string | URL): Sink {
  return new Sink(callOf(fileSink, { path }));
}

/**
 * Standard output, which is left open. If its reader goes away, the run ends without an error.
 *
 * @example
 * await pipeline(fromValues(["a", "b"]), toStdout());
 */
export function toStdout(): Sink {
  return new Sink(callOf(stdoutSink));
}

export type IndexOptions = Givens<typeof tokenizerOptions>;

/**
 * Makes or updates an index of the records, for `openIndex` and `millrace search`.
 *
 * @example
 * await pipeline(fromFile("books/*.txt"), lines(), index("books.idx", { foldAccents: true }));
 */
export function index(folder: string | URL, options: IndexOptions = {}): Sink {
  return new Sink(callOf(indexSink, { ...options, folder }));
}

export type ToTapeOptions = Omit<Givens<typeof TO_TAPE>, "path">;

/**
 * A file on a tape drive, an AWS or SIMH image, or raw blocks anywhere else.
 *
 * @example
 * await pipeline(fromFile("cards.txt"), toTape("t.aws", { labels: "ibm", recordFormat: "FB", recordLength: 80 }));
 */
export function toTape(path: string | URL, options: ToTapeOptions = {}): Sink {
  return new Sink(callOf(tapeSink, { ...options, path }));
}
