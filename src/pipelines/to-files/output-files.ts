import type { Batch } from "../../core/batch/batch.js";
import { DataError } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { type Chain, startChain } from "../../core/runtime/chain.js";
import type { Pending } from "../../core/runtime/pending.js";
import { Run } from "../../core/runtime/run.js";
import type { RunInput } from "../../core/runtime/services.js";
import type { FileWriting } from "../../core/stage/endpoint.js";
import { asWriter } from "../../core/stage/writer.js";
import { compressedBySuffix } from "../../io/compression/by-suffix.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { FileSet } from "../../io/output/file-set.js";
import { writerConsumer } from "../../io/output/writer-consumer.js";
import { metered } from "../run/meter.js";
import type { TypeChoice } from "../run/type-choice.js";
import { MAX_FILES } from "./path-template.js";

/** How many files may be written at once, by what a compressor takes: xz and bzip2 are a process each. */
const MOST_OPEN = { none: 128, gzip: 48, zstd: 4, xz: 1, bzip2: 1 };

/** Opens files, each with a writer and a compressor of its own. */
export class OutputFiles {
  count = 0;
  /** How many may be open at once in flat memory. */
  readonly mostOpen: number;
  private readonly set: FileSet;
  private readonly live = new Set<Run>();

  constructor(
    private readonly template: string,
    private readonly writing: FileWriting,
    private readonly run: Run,
    private readonly types?: TypeChoice,
    private readonly isSplitByValue = false,
  ) {
    // A writer that cannot continue another's output gathers records, as for a row group.
    const gathers = writing.stages.some(
      ({ definition }) =>
        definition.holds || (definition.scales !== "per-record" && !asWriter(definition).continuesOutput),
    );
    this.mostOpen = gathers ? 1 : MOST_OPEN[compressionBySuffix(template)?.name ?? "none"];
    this.set = new FileSet(run);
    run.onAbort((reason) => {
      for (const own of this.live) own.abort(reason);
    });
  }

  open(path: string): OutputFile {
    const { run, live } = this;
    if (++this.count > MAX_FILES) throw tooManyFiles();
    // The template decides the compression, so that a value such as `x.gz` cannot.
    const bytes = run.outputs.open?.(path) ?? compressedBySuffix(this.template, this.set.open(path), run);
    const own = new FileRun(run);
    live.add(own);
    const file = new OutputFile(bytes, this.writing, own, () => live.delete(own));
    this.types?.applyTo(file.chain.operators, this.isSplitByValue);
    return file;
  }

  finish(): Promise<void> {
    return this.set.finish();
  }

  /** Releases the writers of files that were never ended. */
  async close(): Promise<void> {
    for (const own of this.live) await own.close();
  }
}

export function tooManyFiles(): DataError {
  return new DataError("TOO_MANY_FILES", `there would be more files than the limit of ${MAX_FILES}`, {
    hint: "Split by a field with fewer values, or raise --records or --size.",
  });
}

/** One file and its writer. */
export class OutputFile {
  /** The records that the writer has accepted, and the bytes that it has given before compression. */
  records = 0;
  bytes = 0;
  readonly chain: Chain;

  constructor(
    target: ByteWriter,
    { stages, reports, sinkReport, branch, inputSchema }: FileWriting,
    private readonly run: FileRun,
    private readonly onEnd: () => void,
  ) {
    const counting = writerConsumer({
      done: false,
      write: (bytes) => {
        this.bytes += bytes.length;
        return target.done ? undefined : target.write(bytes);
      },
      end: () => target.end(),
    });
    run.badRecords.handle = (bad) => {
      this.records--;
      bad.error.locate({ branch });
      return run.parent.badRecords.handle(bad);
    };
    this.chain = startChain(stages, metered(counting, sinkReport, "Out"), run, { reports, inputSchema });
  }

  push(batch: Batch<unknown>): Pending {
    this.records += batch.completed;
    return this.chain.head.push(batch);
  }

  async end(): Promise<void> {
    await this.chain.head.end();
    await this.run.commit();
    this.onEnd();
    await this.run.close();
    await this.run.parent.yieldIfDue();
  }
}

/** The run as one file's writer sees it. Closing it frees the writer's memory while the whole run continues. */
class FileRun extends Run {
  override readonly input: RunInput;

  constructor(readonly parent: Run) {
    super(parent.settings, parent.onNote);
    this.input = parent.input;
    this.badRecords.areSkipped = parent.badRecords.areSkipped;
  }

  override yieldIfDue(): Pending {
    this.throwIfAborted();
    return this.parent.yieldIfDue();
  }
}
