import { isUrl } from "../../core/options/urls.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { cannotFollow } from "../../io/follow/errors.js";
import { inspect, nameOf, readFileInto } from "../../io/input/input-file.js";
import { Checkpoint } from "../checkpoint/checkpoint.js";
import { Following } from "../follow/following.js";
import { OrderedMerge } from "../parallel/ordered-merge.js";
import { parallelSettingsOf, partitionerOf } from "../parallel/parallel-settings.js";
import { Partitioner } from "../parallel/partitioner.js";
import { runParts } from "../parallel/schedule.js";
import { runStreamed } from "../parallel/streamed-parts.js";
import { downloadOptionsOf } from "../plan/download-options.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { notesOf } from "../plan/plan-notes.js";
import { whyNoParts } from "../plan/resume-rules.js";
import { type Assembly, assemble } from "./assemble.js";
import { withChosenFiles } from "./chosen-files.js";
import { type Controls, runFor } from "./controls.js";
import { Rejects } from "./rejects.js";

/** What a run did. */
export interface Report {
  /** Each source, stage and sink, in order, with those that the planner put in. */
  readonly stages: readonly StageReport[];
  /** The bad records that were skipped. */
  readonly rejected: number;
  /** The threads among which the input was shared, the caller's included. */
  readonly threads: number;
  readonly seconds: number;
}

/** Gets all of the input into an assembled pipeline, and says how many threads that took. */
export type InputFeeder = (plan: Plan, assembly: Assembly, run: Run) => Promise<number>;

export async function execute(plan: Plan, controls: Controls, feedInput: InputFeeder = read): Promise<Report> {
  const started = Date.now();
  const run = runFor(plan, controls);
  let rejects: Rejects | undefined;
  let threads = 1;
  run.onClose(() => plan.peeked?.close());
  await run.complete(async () => {
    const { checkpoint: folder, follow } = plan.settings;
    if (follow && feedInput !== read) throw cannotFollow("shards need files that have ended", "Run it on one machine.");
    const following = follow && !run.isTest ? new Following(plan, run) : undefined;
    const inputs = following ? undefined : plan.files?.map(inspect);
    if (inputs?.every((stats) => stats.isFile()))
      run.input.progress.total = inputs.reduce((sum, { size }) => sum + size, 0);
    for (const note of notesOf(plan)) run.onNote(note);
    const checkpoint = folder === undefined || following ? undefined : new Checkpoint(folder, plan, run);
    rejects = new Rejects(plan.settings, run);
    const assembly = assemble(plan, run);
    threads = await ((following ?? checkpoint)?.feedInput(assembly, rejects) ?? feedInput(plan, assembly, run));
    if (checkpoint?.wasComplete) return rejects.end();
    await assembly.head.end();
    await rejects.end();
    run.check();
    await checkpoint?.complete(rejects);
  });
  rejects?.sumUp();
  return {
    stages: run.reports.listed,
    rejected: run.badRecords.count,
    threads,
    seconds: (Date.now() - started) / 1000,
  };
}

async function read(whole: Plan, assembly: Assembly, run: Run): Promise<number> {
  const plan = withChosenFiles(whole, run);
  const { head } = assembly;
  const { files = [], split, peeked } = plan;
  const readFile = (index: number, consumer: BatchConsumer): Promise<void> => {
    const file = files[index];
    // Unlike a pipe, a URL that is named again is read again.
    return file === peeked?.path && (!isUrl(file) || files.indexOf(file) === index)
      ? peeked.readInto(consumer, run)
      : readFileInto(file, consumer, run, downloadOptionsOf(plan, index));
  };
  if (assembly.readInput) {
    for (const index of files.keys()) await assembly.readInput(index, (consumer) => readFile(index, consumer));
    return 1;
  }
  const isSeekable = !whyNoParts(plan);
  const parallel = parallelSettingsOf(
    plan,
    isSeekable ? (run.input.progress.total ?? 0) : Number.POSITIVE_INFINITY,
    run,
  );
  if (parallel.threads > 1 && !head.done) {
    const partitioner = isSeekable ? partitionerOf(plan, "use threads") : undefined;
    const merge = new OrderedMerge(assembly, split, run);
    // Node's thread pool inflates BGZF, which by itself keeps two cores busy.
    const isInflatedAhead = partitioner?.files[0].isBgzf && parallel.threads <= 2 && !parallel.isAskedFor;
    const isOnePart = (partitioner?.rangeCount ?? 1) === 1;
    if (files.length === 1 && asReader(split.prefix[0].definition).boundary && (isOnePart || isInflatedAhead)) {
      const input = {
        name: nameOf(files[0]),
        isInflatedAhead,
        readInto: (consumer: BatchConsumer) => readFile(0, consumer),
      };
      return runStreamed(input, merge, assembly, parallel, run);
    }
    if (partitioner) return runParts(partitioner.parts(0, partitioner.rangeCount, false), merge, parallel, run);
  }
  if (isSeekable && asReader(mainChainOf(plan)[0].definition).partStarts) {
    // This reader reads files itself. Each of them is one part.
    const partitioner = new Partitioner(files, mainChainOf(plan)[0], plan.settings, Number.MAX_SAFE_INTEGER);
    const merge = new OrderedMerge(assembly, split, run);
    for (const part of partitioner.parts(0, partitioner.rangeCount, false)) if (!head.done) await merge.run(part);
    return 1;
  }
  for (const index of files.keys()) if (!head.done) await readFile(index, head);
  for (const { definition, options } of plan.files ? [] : plan.sources)
    if (!head.done) await definition.readInto(options, head, run);
  return 1;
}
