import { statSync } from "node:fs";
import type { BadRecord } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { DataError, describePlace, describeValue, UsageError } from "../../core/errors/errors.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { getField } from "../../core/values/fields.js";
import type { Sequenced } from "../../core/values/sequences.js";
import type { Pair } from "../../formats/sequence/pair-block.js";
import { firstOutOfStep, formatOfReads, pairsOf } from "../../formats/sequence/pairs.js";
import { pairSchema } from "../../formats/sequence/schemas.js";
import { tolerate } from "../../io/failures.js";
import { cannotFollow } from "../../io/follow/errors.js";
import { inputOption } from "../../io/http/options.js";
import { expand } from "../../io/input/globs.js";
import { inspect } from "../../io/input/input-file.js";
import type { Arena } from "../../kernels/arena.js";
import { Formats } from "../plan/formats.js";
import { refuseUrls } from "../plan/urls.js";
import { MateReader } from "./mate-reader.js";

/**
 * Joins each read with the one at the same position in another file, as `{ first, second }`. Their ids must agree.
 *
 * @example
 * await pipeline(fromFile("R1.fq.gz"), parseFastq(), pair("R2.fq.gz"), trim({ quality: 20 }), toMates("1.fq.gz", { second: "2.fq.gz" }));
 */
export const pair: <Read extends Sequenced>(mates: string) => Stage<Read, Pair<Read>> = defineStage({
  name: "pair",
  summary: "Join each read with its mate from a second file",
  family: "Sequences",
  sample: "$ millrace pair R2.fq.gz then head 1000 then to-mates 1.fq --second 2.fq R1.fq.gz",
  argument: "mates",
  options: {
    mates: inputOption("The file, glob or URL of second reads, in the same format and order"),
  },
  takes: "sequence",
  gives: "any",
  scales: "ordered",
  schema: pairSchema,
  dependencies: { reads: ({ mates }) => expand(mates) },
  start: ({ mates }, context) => new Pairing(mates, context),
});

const PUT_IT_FIRST =
  "Both files must list the same reads in the same order. Put pair before any stage that drops or reorders reads.";

const MISCOUNTED =
  "A bad record was skipped earlier, and its text may not have been exactly one read. Run without skipping to see it.";

class Pairing implements Step<Sequenced> {
  private mates: MateReader | undefined;
  /** First reads that were skipped as bad, and whose mates have not been skipped yet. */
  private skipped = 0;
  private hasSkipped = false;
  /** The last record of each file so far, for the error if that file ends too soon. */
  private last: string | undefined;
  private lastMate: string | undefined;
  private readonly paths: readonly string[];
  private readonly name: string;
  private readonly arena: Arena;

  constructor(
    path: string,
    private readonly context: StageContext,
  ) {
    if (context.run.settings.follow)
      throw cannotFollow("pair reads its second file only once", "Run it when both files are complete.");
    if (context.run.isTest) refuseUrls([path], "a test");
    this.paths = expand(path);
    for (const file of this.paths) inspect(file);
    refuseSameFile(context.run.input.files[0], this.paths[0]);
    this.name = withoutSecrets(path);
    context.run.input.mateFiles.add(this.name);
    this.arena = context.arena();
  }

  onSkipped(): void {
    this.skipped++;
    this.hasSkipped = true;
  }

  async *push(batch: Batch<Sequenced>): AsyncGenerator<Batch<unknown> | BadRecord> {
    // Among Node streams, only a batch can say which file is the input.
    if (!this.mates) refuseSameFile(batch.place(0).file, this.paths[0]);
    this.mates ??= this.open(formatOfReads(batch));
    yield* this.skipMates(this.mates);
    for (let rest = batch; rest.length > 0; ) {
      const mates = await this.mates.take(rest.length);
      if (!mates) {
        const ending = this.lastMate ? `the second reads end with ${this.lastMate}` : `${this.name} has no reads`;
        throw this.outOfStep(`${ending}, so ${describeRead(rest, 0)} has no mate`);
      }
      this.lastMate = describeLast(mates);
      const count = mates instanceof Batch ? mates.length : 1;
      this.hasSkipped ||= !(mates instanceof Batch);
      if (mates instanceof Batch) yield* this.paired(rest.slice(0, count), mates);
      else yield* [mates, rest.reject(0, mateSkipped())];
      rest = rest.slice(count);
    }
    this.last = describeLast(batch);
  }

  async *end(): AsyncGenerator<BadRecord> {
    this.mates ??= this.open("fastq");
    yield* this.skipMates(this.mates);
    const extra = await this.mates.take(1);
    const ending = this.last ? `the first reads end with ${this.last}` : "there are no first reads";
    if (extra) throw this.outOfStep(`${ending}, so ${describeLast(extra)} has no mate`);
  }

  async close(): Promise<void> {
    await this.mates?.close();
  }

  /** The mates are in the format that their suffix names, or else in that of the first reads. */
  private open(usual: "fasta" | "fastq"): MateReader {
    const named = new Formats().ofPath(this.name);
    return new MateReader(this.paths, named === "fasta" || named === "fastq" ? named : usual, this.context);
  }

  private *paired(first: Batch<Sequenced>, second: Batch<Sequenced>): Generator<Batch<unknown>> {
    const { arena } = this;
    arena.reset();
    const both = [first, second].map((reads) => reads.viewedBy({ arena }));
    const [ours, theirs] = both.map((reads) => reads.columns([["id"]])[0].unescaped());
    const [ourId, theirId] = [ours.text(0), theirs.text(0)];
    const isSwappedSpot = /\.\d+\.2$/.test(ourId) && theirId === `${ourId.slice(0, -1)}1`;
    if (!this.last && (ourId.endsWith("/2") || theirId.endsWith("/1") || isSwappedSpot)) {
      const ids = `${describeValue(ourId)} and ${describeValue(theirId)}`;
      this.context.run.note(
        "SWAPPED_MATES",
        `pair: the first ids are ${ids}; the input should have the /1 reads, and ${this.name} the /2`,
      );
    }
    const wrong = firstOutOfStep(ours, theirs);
    const count = wrong < 0 ? first.length : wrong;
    if (count > 0) yield pairsOf(both[0].slice(0, count), both[1].slice(0, count));
    if (wrong >= 0)
      throw this.outOfStep(
        `the mates are out of step: ${describeRead(first, wrong)} does not match ${describeRead(second, wrong)}`,
      );
  }

  private async *skipMates(mates: MateReader): AsyncGenerator<BadRecord> {
    for (; this.skipped > 0; this.skipped--) {
      const mate = await mates.take(1);
      if (!mate) continue;
      this.lastMate = describeLast(mate);
      yield mate instanceof Batch ? mate.reject(0, mateSkipped()) : mate;
    }
  }

  private outOfStep(reason: string): DataError {
    return new DataError("UNPAIRED", reason, {
      hint: this.hasSkipped ? `${PUT_IT_FIRST} ${MISCOUNTED}` : PUT_IT_FIRST,
    });
  }
}

function refuseSameFile(input: string | undefined, mates: string): void {
  const [one, other] = [input, mates].map((path) => tolerate(() => statSync(path ?? "")));
  if (!one?.isFile() || one.ino !== other?.ino || one.dev !== other.dev) return;
  throw new UsageError("BAD_OPTION", `${mates} is also the input, so each read would be its own mate`, {
    hint: "Give pair the file of second reads, and the first reads as the input.",
  });
}

function describeRead(reads: Batch<Sequenced>, index: number): string {
  return `${describeValue(getField(reads.get(index), ["id"]))} (${describePlace(reads.place(index))})`;
}

function describeLast(item: Batch<Sequenced> | BadRecord): string {
  return item instanceof Batch ? describeRead(item, item.length - 1) : `a bad record (${describePlace(item.error)})`;
}

function mateSkipped(): DataError {
  return new DataError("MATE_SKIPPED", "the read's mate is a bad record");
}
