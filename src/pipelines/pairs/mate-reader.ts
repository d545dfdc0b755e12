import type { BadRecord } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { startChain } from "../../core/runtime/chain.js";
import { Channel } from "../../core/runtime/channel.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { readFileInto } from "../../io/input/input-file.js";
import { Formats } from "../plan/formats.js";
import { otherFileOptions } from "../plan/served-format.js";
import { childRun } from "../run/child-run.js";

type Item = Batch<Sequenced> | BadRecord;

/** Reads a file of mates in the background, and gives as many of its records as are asked for. */
export class MateReader {
  private readonly run: Run;
  private readonly items: Promise<AsyncIterator<Item | undefined>>;
  private reading: Promise<void> | undefined;
  private rest: Item | undefined;
  private hasEnded = false;

  constructor(paths: readonly string[], format: "fasta" | "fastq", context: StageContext) {
    const run = childRun(context.run);
    this.run = run;
    this.items = new Promise((resolve) => {
      const channel = new Channel<Item | undefined>(run, (items) => new Promise(() => resolve(items)));
      run.badRecords.areSkipped = context.run.badRecords.areSkipped;
      run.badRecords.handle = (bad) => channel.put(bad);
      const consumer: BatchConsumer = {
        done: false,
        push: (batch) => channel.put(batch as Batch<Sequenced>),
        end: () => channel.put(undefined),
      };
      const read = async (): Promise<void> => {
        const reader = invocationOf(new Formats().stage(format, "reader"));
        const { head } = startChain([reader], wholeRecords(consumer, "pair", run, context.maxRecord), run);
        for (const path of paths) await readFileInto(path, head, run, otherFileOptions(path, reader.definition));
        await head.end();
      };
      // A failure reaches the caller through the channel, when it next asks for a record.
      this.reading = run.complete(read).catch(() => {});
    });
  }

  /** The next bad record, or up to this many good ones; nothing at the end. They are valid until the next call. */
  async take(count: number): Promise<Item | undefined> {
    while (!this.rest && !this.hasEnded) {
      this.rest = (await (await this.items).next()).value;
      this.hasEnded = !this.rest;
    }
    this.run.throwIfAborted();
    const { rest } = this;
    this.rest = rest instanceof Batch && rest.length > count ? rest.slice(count) : undefined;
    return rest instanceof Batch ? rest.slice(0, count) : rest;
  }

  async close(): Promise<void> {
    this.run.abort(new Error("no more mates are needed"));
    await this.reading;
  }
}
