import { asError, describeValue, UsageError } from "../../core/errors/errors.js";
import type { Givens } from "../../core/options/options.js";
import { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SourceDefinition } from "../../core/stage/endpoint.js";
import { LazyReadable } from "../../core/streams/base-classes.js";
import type { UnparsedBytes } from "../../core/streams/byte-types.js";
import { ChunkEmitter } from "../../core/streams/chunk-emitter.js";
import { STOP_UPSTREAM } from "../../core/streams/upstream.js";
import { isObject } from "../../core/values/fields.js";
import type { FastaRecord, FastqRecord } from "../../formats/sequence/sequence-block.js";
import { fileSource, stdinSource, urlSource } from "../../io/input/sources.js";
import { type FROM_TAPE, tapeSource } from "../../io/tape/from-tape.js";
import { iterableSource } from "../interop/foreign.js";

/** A source as a Node `Readable`. It opens nothing until it is read. */
export class Source<Out> extends LazyReadable {
  /** Carries the record type; it has no value. */
  declare readonly "~types"?: { readonly gives: Out };
  /** @internal */
  readonly invocation: Invocation<SourceDefinition>;
  private readonly run = new Run();
  private readonly consumer = new ChunkEmitter(this, this.run);
  private reading: Promise<unknown> | undefined;

  /** @internal */
  constructor(invocation: Invocation<SourceDefinition>) {
    super({ objectMode: invocation.definition.gives !== "bytes" });
    this.invocation = invocation;
  }

  override _read(): void {
    const { run, consumer, invocation } = this;
    consumer.wake();
    this.reading ??= run
      .complete(() => invocation.definition.readInto(invocation.options, consumer, run))
      .then(
        () => this.push(null),
        (error) => this.destroy(asError(error)),
      );
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.run.abort(error ?? new Error("the stream was destroyed"));
    Promise.resolve(this.reading).then(() => callback(error));
  }

  /** @internal */
  [STOP_UPSTREAM](): void {
    this.consumer.stop();
  }
}

type PathEndingIn<Suffix extends string> = `${string}.${Suffix}${"" | ".gz" | ".zst" | ".xz" | ".bz2"}`;

/**
 * The bytes of a file, of those that a glob matches, or of several. A reader after it decompresses and decodes them.
 * If no reader is named, a literal suffix or `fromFile<Row>(path)` gives the type of the records.
 *
 * @example
 * await pipeline(fromFile("logs/*.log.gz"), lines(), count(), toStdout());
 */
export function fromFile(path: PathEndingIn<"txt" | "log">): Source<UnparsedBytes<string>>;
export function fromFile(path: PathEndingIn<"fa" | "fasta" | "fna" | "faa">): Source<UnparsedBytes<FastaRecord>>;
export function fromFile(path: PathEndingIn<"fq" | "fastq">): Source<UnparsedBytes<FastqRecord>>;
export function fromFile<Parsed = unknown>(
  path: string | URL | readonly string[],
): Source<UnparsedBytes<NoInfer<Parsed>>>;
export function fromFile(path: string | URL | readonly string[], misplaced?: unknown): Source<UnparsedBytes> {
  // In plain JavaScript, this mistake would read the file to its end and stop, with no message.
  if (isObject(misplaced) && misplaced.follow) {
    throw new UsageError("BAD_OPTION", "fromFile takes no options", {
      hint: "Give { follow: true } as the last argument of pipeline or records.",
    });
  }
  return new Source(invocationOf(fileSource, { path }));
}

/**
 * The bytes at an `http://` or `https://` URL, read as a file with the suffix of its path would be. A broken download resumes.
 *
 * @example
 * records(fromUrl("https://example.com/rows.csv.gz", { header: `Authorization: Bearer ${token}` }), parseCsv())
 */
export function fromUrl<Parsed = unknown>(
  url: string | URL | readonly string[],
  options: { readonly header?: string | readonly string[]; readonly timeout?: string } = {},
): Source<UnparsedBytes<NoInfer<Parsed>>> {
  return new Source(invocationOf(urlSource, { ...options, url }));
}

/**
 * The bytes of standard input.
 *
 * @example
 * await pipeline(fromStdin(), lines(), head(10), toStdout());
 */
export function fromStdin<Parsed = unknown>(): Source<UnparsedBytes<NoInfer<Parsed>>> {
  return new Source(invocationOf(stdinSource));
}

/**
 * Records from an array, a generator or any other iterable. Before a reader, they are its chunks of text or bytes.
 *
 * @example
 * await pipeline(fromValues([{ id: 1 }, { id: 2 }]), toFile("out.ndjson"));
 */
export function fromValues<T>(values: Iterable<T> | AsyncIterable<T>): Source<T> {
  if (!isObject(values) || !(Symbol.iterator in values || Symbol.asyncIterator in values)) {
    throw new UsageError("BAD_PIPELINE", `fromValues needs a list of records, not ${describeValue(values)}`, {
      hint: "For one record, put it in an array.",
    });
  }
  return new Source(invocationOf(iterableSource(values, "chunks")));
}

export type FromTapeOptions = Omit<Givens<typeof FROM_TAPE>, "path">;

/**
 * The bytes of a file on a tape or image. Records become lines of UTF-8.
 *
 * @example
 * await pipeline(fromTape("set-{n}.aws", { name: "PAYROLL" }), toFile("payroll.txt"));
 */
export function fromTape<Parsed = unknown>(
  path: string | URL,
  options: FromTapeOptions = {},
): Source<UnparsedBytes<NoInfer<Parsed>>> {
  return new Source(invocationOf(tapeSource, { ...options, path }));
}
