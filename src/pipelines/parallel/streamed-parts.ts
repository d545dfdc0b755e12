import type { Batch } from "../../core/batch/batch.js";
import { asBytes } from "../../core/batch/bytes.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { Pending } from "../../core/runtime/pending.js";
import { emptyReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import type { FileHeader, Step, StepResult } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { decoding } from "../../io/encoding/decoder.js";
import { copyBytes } from "../../kernels/scratch.js";
import type { Assembly } from "../run/assemble.js";
import { LoadMonitor } from "./load-monitor.js";
import type { OrderedMerge } from "./ordered-merge.js";
import type { ParallelSettings } from "./part-queue.js";
import { PARTS_PER_THREAD, PartQueue } from "./part-queue.js";
import type { Part } from "./partitioner.js";

/** Parts are held in memory while they wait, so they are smaller than those of a file. */
const LARGEST_PART = 2 * MIB;
/** A part ends at the first record within this many of its last bytes. */
const BOUNDARY_SEARCH = 64 * KIB;
/** Records that have been read wait no longer than this for their part to fill, so that live input stays live. */
const LONGEST_WAIT_MS = 100;

/** Where a run that was interrupted within such an input resumes. */
export interface StreamPlace {
  /** The decoded bytes that have been processed. */
  readonly offset: number;
  readonly header?: FileHeader;
}

/** An input that can only be read from its start, such as a pipe or a gzip file. */
export interface StreamedInput {
  readonly name: string;
  readInto(consumer: BatchConsumer): Promise<void>;
  /** For a checkpoint: the number of the input's range, and where to resume in it. It is then always split into parts. */
  readonly range?: number;
  readonly resume?: StreamPlace;
  /** Whether it is BGZF, which Node's thread pool inflates in parallel. */
  readonly isInflatedAhead?: boolean;
}

/** Reads and decodes an input on this thread, and shares its records among all threads. Returns how many it used. */
export async function runStreamed(
  input: StreamedInput,
  merge: OrderedMerge,
  { mainChain: [reader], source }: Assembly,
  parallel: ParallelSettings,
  run: Run,
): Promise<number> {
  const queue = new PartQueue(merge, parallel, run);
  const splitter = new StreamSplitter(input, reader, merge, queue, parallel, run);
  const { definition, options } = reader.invocation;
  /** The records before a fault in the input come first, as they do on one thread. They may be all that is wanted. */
  const failInOrder = async (error: unknown): Promise<void> => {
    if (!run.failed) await splitter.flush();
    if (!splitter.done) throw error;
  };
  const decoder = decoding((context) => {
    // Decompression runs in the background, where a fault would stop the run at once.
    const emit = (output: StepResult): Pending => context.emit(output)?.catch(failInOrder);
    return asReader(definition).decoder?.(options, { ...context, emit }) as Step;
  }, definition.name);
  const { head } = startChain([decoder], splitter, run, { reports: [emptyReport(definition.name)] });
  // The decoder is not one of the pipeline's stages, so a checkpoint has no state for it.
  run.operators.pop();
  await Promise.race([input.readInto(head).catch(failInOrder), splitter.satisfied]);
  source.bytesOut += input.range === undefined ? run.input.progress.read : 0;
  return queue.finish();
}

/** Takes decoded bytes. It gives them directly to the reader while this thread keeps up, and otherwise splits them into parts. */
class StreamSplitter implements BatchConsumer {
  /** Settles if the pipeline has had enough while the input is idle. */
  readonly satisfied: Promise<void>;
  private readonly size: number;
  /** Used in turn. There are more than the queue can hold, so each is free again when its turn comes. */
  private readonly buffers: Buffer[] = [];
  private turn = 0;
  private filled = 0;
  /** The offset of the first byte that is in no part yet, and the bytes to skip before it. */
  private offset: number;
  private toSkip: number;
  private header: FileHeader | undefined;
  private isSplitting = false;
  /** Whether the last part may have ended within a record. */
  private isOpen: boolean;
  private work: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private readonly load = new LoadMonitor();
  private onSatisfied = (): void => {};

  constructor(
    private readonly input: StreamedInput,
    private readonly reader: Operator,
    private readonly merge: OrderedMerge,
    private readonly queue: PartQueue,
    private readonly parallel: ParallelSettings,
    private readonly run: Run,
  ) {
    this.size = Math.min(parallel.partSize, LARGEST_PART);
    this.offset = this.toSkip = input.resume?.offset ?? 0;
    this.header = input.resume?.header;
    this.isOpen = !input.resume;
    this.satisfied = new Promise((resolve) => {
      this.onSatisfied = resolve;
    });
    run.onClose(() => clearTimeout(this.timer));
  }

  get done(): boolean {
    return this.merge.done;
  }

  push(batch: Batch<unknown>): Promise<void> {
    const { bytes, closes } = asBytes(batch);
    const fresh = bytes.subarray(this.toSkip);
    this.toSkip -= bytes.length - fresh.length;
    return this.inTurn(() => this.take(fresh, closes));
  }

  end(): undefined {}

  /** Sends all that has been read through the pipeline. */
  flush(): Promise<void> {
    return this.inTurn(async () => {
      await this.submit(this.filled, { isOpen: true });
      if (this.done) this.onSatisfied();
    });
  }

  /** The timer's work and the input's must not overlap. */
  private inTurn(step: () => Promise<void>): Promise<void> {
    this.work = this.work.then(step);
    return this.work;
  }

  private async take(bytes: Buffer, isLast: boolean): Promise<void> {
    let at = 0;
    while (!this.done && !this.shouldSplit()) {
      const some = bytes.subarray(at, at + this.size);
      at += some.length;
      const isEnd = isLast && at === bytes.length;
      if (some.length > 0 || isEnd) await this.merge.run(this.partOf(some, { isLast: isEnd, isOpen: !isEnd }));
      if (at === bytes.length) return;
    }
    while (at < bytes.length && !this.done) {
      const some = bytes.subarray(at, at + this.size - this.filled);
      copyBytes(some, this.buffer, this.filled);
      at += some.length;
      this.filled += some.length;
      if (this.filled === this.size) await this.split();
    }
    if (isLast) return this.submit(this.filled, { isLast });
    this.timer ??= setTimeout(() => this.flush().catch((error) => this.run.abort(error)), LONGEST_WAIT_MS);
  }

  private shouldSplit(): boolean {
    if (!this.queue.pool && this.isOverloaded()) this.queue.startWorkers();
    this.isSplitting ||= (this.queue.pool !== undefined || this.input.range !== undefined) && this.knowsHeader();
    return this.isSplitting;
  }

  private isOverloaded(): boolean {
    const { threads, isAskedFor } = this.parallel;
    return (
      threads > 1 &&
      this.offset >= this.size &&
      (isAskedFor || this.load.wantsWorkers(threads, this.input.isInflatedAhead))
    );
  }

  private knowsHeader(): boolean {
    this.header ??= this.offset > 0 ? this.reader.step.header?.() : undefined;
    return this.header !== undefined || !asReader(this.reader.invocation.definition).readHeader;
  }

  private get buffer(): Buffer {
    this.buffers[this.turn] ??= Buffer.from(new SharedArrayBuffer(this.size));
    return this.buffers[this.turn];
  }

  private split(): Promise<void> {
    const from = Math.max(this.size >> 1, this.size - BOUNDARY_SEARCH);
    // The last byte is left out, so that the input's last part is never empty: its reader may have a note on the last row.
    const ending = this.buffer.subarray(from, -1);
    const index = asReader(this.reader.invocation.definition).boundary?.(ending, this.header as never) ?? -1;
    return index < 0 ? this.submit(this.size, { isOpen: true }) : this.submit(from + index, {});
  }

  /** Makes a part of the first bytes that are held. The rest begin the next. */
  private async submit(length: number, ending: Ending): Promise<void> {
    const { queue, buffer, filled } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    const mustRunInOrder = this.isOpen || ending.isOpen || ending.isLast;
    const part = length > 0 || ending.isLast ? this.partOf(buffer.subarray(0, length), ending) : undefined;
    if (part) this.turn = (this.turn + 1) % (this.parallel.threads * PARTS_PER_THREAD + 2);
    this.filled = buffer.copy(this.buffer, 0, length, filled);
    while (!this.done && !queue.isEmpty && (mustRunInOrder || queue.isFull || queue.isFirstReady))
      await queue.takeFirst();
    if (part && !this.done && (mustRunInOrder || !queue.offer(part, this.size * 1.5))) await queue.runHere(part);
  }

  private partOf(bytes: Buffer, { isLast = false, isOpen = false }: Ending): Part {
    const { offset: start, header, input } = this;
    this.offset += bytes.length;
    this.isOpen = isOpen;
    const next = (input.range ?? 0) + Number(isLast);
    return { path: input.name, start, end: this.offset, isLast, isOpen, next, header, bytes };
  }
}

type Ending = Partial<Pick<Part, "isLast" | "isOpen">>;
