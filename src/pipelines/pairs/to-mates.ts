import type { Batch } from "../../core/batch/batch.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { after } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { defineSink } from "../../core/stage/endpoint.js";
import { isPair } from "../../core/values/sequences.js";
import { formatOfReads, matesOf } from "../../formats/sequence/pairs.js";
import { compressedBySuffix } from "../../io/compression/by-suffix.js";
import { isRegularOutput, openOutput, openPlain } from "../../io/output/output-file.js";
import { QueuedWriter } from "../../io/output/queued-writer.js";
import { writerConsumer } from "../../io/output/writer-consumer.js";
import { Formats } from "../plan/formats.js";

export const matesSink: SinkDefinition = defineSink({
  name: "to-mates",
  summary: "Write the mates of pairs to two files, both or neither",
  family: "Sinks",
  sample: "$ millrace pair R2.fq then trim --quality 20 then to-mates 1.fq.gz --second 2.fq.gz R1.fq",
  argument: "first",
  options: {
    first: option.path({ summary: "The file for the first reads", required: true }),
    second: option.path({ summary: "The file for the second reads", required: true }),
  },
  takes: "records",
  isSafeInTests: true,
  writes: ({ first, second }) => [first, second],
  open({ first, second }, run) {
    const paths = [first, second];
    const files = paths.map((path) => writerConsumer(openMates(path, run)));
    let writers: BatchConsumer[] | undefined;
    const start = (format: string): BatchConsumer[] =>
      paths.map((path, mate) => startWriter(path, format, files[mate], run));
    return {
      done: false,
      push(batch) {
        const mates = matesOf(batch);
        if (!mates) throw notPairs(batch);
        if (!writers) noteOtherFields(batch, run);
        writers ??= start(formatOfReads(mates[0]));
        const [one, other] = writers;
        return after(one.push(mates[0]), () => other.push(mates[1]));
      },
      end: async () => void (await Promise.all((writers ?? start("fastq")).map((writer) => writer.end()))),
    };
  },
});

function openMates(path: string, run: Run): ByteWriter {
  if (run.outputs.open || isRegularOutput(path)) return openOutput(path, run);
  return compressedBySuffix(path, new QueuedWriter(openPlain(path, run), run), run);
}

function noteOtherFields(pairs: Batch<unknown>, run: Run): void {
  const other = Object.keys(pairs.get(0) as object).find((name) => name !== "first" && name !== "second");
  if (other)
    run.note(
      "NOT_WRITTEN",
      `to-mates: the pair's own field ${other} is not written; those of its reads are first.${other} and second.${other}`,
    );
}

/** The format is that of `--to`, of the file's suffix, or else that of the reads. */
function startWriter(path: string, format: string, file: BatchConsumer, run: Run): BatchConsumer {
  const formats = new Formats();
  const named = run.settings.to ?? formats.ofPath(path);
  const writer = invocationOf(formats.stage(named && named !== "lines" ? named : format, "writer"));
  const { head, operators } = startChain([writer], file, run);
  // If one file skipped a read, the two would be out of step.
  operators[0].onBadRecord = ({ error }) => {
    throw error;
  };
  return head;
}

function notPairs(batch: Batch<unknown>): DataError {
  const index = batch.values().findIndex((record) => !isPair(record));
  const reason = `needs pairs of reads, but got ${describeValue(batch.get(index))}`;
  return new DataError("WRONG_KIND", reason, {
    ...batch.place(index),
    stage: "to-mates",
    hint: "Join two files of reads with pair first. To edit a pair, name a mate's field, such as first.sequence.",
  });
}
