import { asError } from "../../core/errors/errors.js";
import type { Givens } from "../../core/options/options.js";
import { after, type BatchConsumer } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import { Run } from "../../core/runtime/run.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { LazyWritable } from "../../core/streams/base-classes.js";
import { ChunkBatcher } from "../../core/streams/chunk-batcher.js";
import { Upstream } from "../../core/streams/upstream.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { type TO_TAPE, tapeSink } from "../../io/tape/to-tape.js";
import { indexSink } from "../../search/index-sink.js";
import type { tokenizerOptions } from "../../search/options.js";
import { matesSink } from "../pairs/to-mates.js";
import { ChainPlanner } from "../plan/chain-planner.js";
import { pushDown } from "../plan/pushdown.js";
import { startOutput } from "../run/start-output.js";
import { filesSink, type TO_FILES } from "../to-files/files-sink.js";

type Callback = (error?: Error | null) => void;

/** A sink as a Node `Writable`. Bytes are written as they are, and anything else as records. */
export class Sink extends LazyWritable {
  /** @internal */
  readonly invocation: Invocation<SinkDefinition>;
  private readonly run = new Run();
  private open: { readonly head: BatchConsumer; readonly batcher: ChunkBatcher } | undefined;
  private readonly upstream = new Upstream(this);
  private busy: Promise<unknown> | undefined;

  /** @internal */
  constructor(invocation: Invocation<SinkDefinition>) {
    super({ objectMode: true });
    this.invocation = invocation;
  }

  override _write(chunk: unknown, _encoding: string, callback: Callback): void {
    this.perform(callback, (head, batcher) =>
      after(batcher.pushRecords([chunk]), () => void (head.done && this.upstream.stop())),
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

  private perform(callback: Callback, work: (head: BatchConsumer, batcher: ChunkBatcher) => Pending): void {
    let pending: Pending;
    try {
      this.open ??= this.start();
      pending = work(this.open.head, this.open.batcher);
    } catch (error) {
      pending = Promise.reject(error);
    }
    if (pending) this.busy = pending.then(() => callback(), callback);
    else callback();
  }

  private start(): { head: BatchConsumer; batcher: ChunkBatcher } {
    this.run.onAbort((reason) => this.destroy(asError(reason)));
    // Strings from a stream of bytes, such as a file read with an encoding, are pieces of text and not records.
    const wasBytes = this.upstream.latest?.readableObjectMode === false;
    const planner = new ChainPlanner({ payload: "chunks", kind: "any", schema: UNKNOWN_SCHEMA, wasBytes });
    const { head } = startOutput(pushDown(planner.to([this.invocation])).outputs[0], this.run, () => UNKNOWN_SCHEMA);
    return { head, batcher: new ChunkBatcher(head) };
  }
}

/**
 * Writes a file atomically. Its suffix picks the compression, and the format for records.
 *
 * @example
 * await pipeline(fromFile("reads.fa"), parseFasta(), toFile("out/reads.ndjson.gz"));
 */
export function toFile(path: string | URL): Sink {
  return new Sink(invocationOf(fileSink, { path }));
}

/**
 * Writes a file for each value of some fields, or numbered files. All are published together, or none is.
 *
 * @example
 * await pipeline(fromFile("orders.csv"), toFiles("out/{country}.csv"));
 * await pipeline(fromFile("reads.fq"), toFiles("part-{#}.fq.gz", { records: 1_000_000 }));
 */
export function toFiles(path: string | URL, options: Omit<Givens<typeof TO_FILES>, "path"> = {}): Sink {
  return new Sink(invocationOf(filesSink, { ...options, path }));
}

/**
 * Standard output, which is left open. If its reader goes away, the run ends without an error.
 *
 * @example
 * await pipeline(fromValues(["a", "b"]), toStdout());
 */
export function toStdout(): Sink {
  return new Sink(invocationOf(stdoutSink));
}

export type IndexOptions = Givens<typeof tokenizerOptions>;

/**
 * Makes or updates an index of the records, for `openIndex` and `millrace search`.
 *
 * @example
 * await pipeline(fromFile("books/*.txt"), lines(), index("books.idx", { foldAccents: true }));
 */
export function index(folder: string | URL, options: IndexOptions = {}): Sink {
  return new Sink(invocationOf(indexSink, { ...options, folder }));
}

export type ToTapeOptions = Omit<Givens<typeof TO_TAPE>, "path">;

/**
 * A file on a tape drive, an AWS or SIMH image, or raw blocks anywhere else.
 *
 * @example
 * await pipeline(fromFile("cards.txt"), toTape("t.aws", { labels: "ibm", recordFormat: "FB", recordLength: 80 }));
 */
export function toTape(path: string | URL, options: ToTapeOptions = {}): Sink {
  return new Sink(invocationOf(tapeSink, { ...options, path }));
}

/**
 * Writes the mates of pairs to two files. Both appear when the run succeeds, or neither does.
 *
 * @example
 * await pipeline(fromFile("R1.fq"), parseFastq(), pair("R2.fq"), head(1000), toMates("1.fq", { second: "2.fq" }));
 */
export function toMates(first: string | URL, options: { readonly second: string | URL }): Sink {
  return new Sink(invocationOf(matesSink, { ...options, first }));
}
