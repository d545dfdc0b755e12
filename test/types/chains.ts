// Only compiled, never run: types.test.js checks it against the built declarations.
import { createReadStream, createWriteStream } from "node:fs";
import { PassThrough, type Transform } from "node:stream";
import { pipeline as nodePipeline } from "node:stream/promises";
import { TransformStream, WritableStream } from "node:stream/web";
import { createGunzip, createGzip } from "node:zlib";
import {
  count,
  defineStage,
  type FastaRecord,
  filter,
  flatMap,
  formatFasta,
  fromFile,
  fromValues,
  grep,
  head,
  lines,
  map,
  nth,
  option,
  parseFasta,
  parseNdjson,
  pipeline,
  type Report,
  records,
  reverseComplement,
  type SequenceStats,
  seqStats,
  tail,
  template,
  toFile,
} from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const file = () => fromFile("in");

// Each record type follows from the stage before.
const text = records(file(), lines(), grep("a"), head(3), tail(2));
expectTypeOf(text).toEqualTypeOf<Of<string>>();
const lengths = records(
  file(),
  parseFasta(),
  filter((r) => r.sequence.length > 9),
  map((r) => r.id.length),
);
expectTypeOf(lengths).toEqualTypeOf<Of<number>>();
const strands = records(file(), parseFasta(), nth(1), reverseComplement());
expectTypeOf(strands).toEqualTypeOf<Of<FastaRecord>>();
const stats = records(file(), parseFasta(), seqStats(), { onError: "skip" });
expectTypeOf(stats).toEqualTypeOf<Of<SequenceStats>>();
for await (const all of records(file(), parseFasta(), seqStats({ all: true, perFile: true }))) {
  expectTypeOf([all.q1, all.q30, all.n50]).toEqualTypeOf<number[]>();
  expectTypeOf(all.file).toEqualTypeOf<string | null>();
}
const total = records(
  file(),
  lines(),
  flatMap((line) => line.split(" ")),
  count(),
);
expectTypeOf(total).toEqualTypeOf<Of<number>>();
const narrowed = records(
  fromValues([1, "a"]),
  filter((r) => typeof r === "string"),
);
expectTypeOf(narrowed).toEqualTypeOf<Of<string>>();
const statuses = records(
  file(),
  parseNdjson<{ status: number }>(),
  map((r) => r.status),
);
expectTypeOf(statuses).toEqualTypeOf<Of<number>>();
const json = records(file(), parseNdjson());
expectTypeOf(json).toEqualTypeOf<Of<unknown>>();
const kept = records(
  file(),
  parseFasta(),
  filter("r.id"),
  map((r) => r.id),
);
expectTypeOf(kept).toEqualTypeOf<Of<string>>();
const report = pipeline(
  file(),
  parseFasta(),
  filter((r) => r.id !== ""),
  template("{id}"),
  toFile("out"),
  { signal: AbortSignal.abort() },
);
expectTypeOf(report).toEqualTypeOf<Promise<Report>>();

// Generators and foreign streams take part.
const generated = records(
  file(),
  lines(),
  // TypeScript looks at callbacks last, so a later stage learns what this yields only if `all` is annotated.
  async function* (all: AsyncIterable<string>) {
    for await (const line of all) yield line.length;
  },
  map((size) => size.toFixed()),
);
expectTypeOf(generated).toEqualTypeOf<Of<string>>();
const last = records(file(), lines(), async function* (all) {
  for await (const line of all) yield line.length;
});
expectTypeOf(last).toEqualTypeOf<Of<number>>();
const web = records(
  ["a"],
  new TransformStream<string, Date>(),
  map((date) => date.getTime()),
);
expectTypeOf(web).toEqualTypeOf<Of<number>>();
const unzipped = records(
  createReadStream("in"),
  createGunzip(),
  parseFasta(),
  map((r) => r.id),
);
expectTypeOf(unzipped).toEqualTypeOf<Of<string>>();
const annotated = records(
  file(),
  lines(),
  new PassThrough({ objectMode: true }),
  map((line: string) => line.length),
);
expectTypeOf(annotated).toEqualTypeOf<Of<number>>();
pipeline(file(), parseFasta(), formatFasta(), createGzip(), createWriteStream("out"));
pipeline(file(), lines(), new WritableStream<string>());
pipeline(
  file(),
  lines(),
  map((line) => line.length),
  toFile("out"),
);
pipeline(
  file(),
  lines(),
  map((line) => line.length),
  async (all) => {
    expectTypeOf(all).toEqualTypeOf<AsyncIterable<number>>();
  },
  { onError: "skip" },
);
pipeline(file(), parseFasta(), async (all) => {
  expectTypeOf(all).toEqualTypeOf<AsyncIterable<FastaRecord>>();
});
nodePipeline(file(), parseFasta(), formatFasta(), toFile("out"));
expectTypeOf(lines()).toExtend<Transform>();

// A user's stage is typed by its definition.
const repeat = defineStage({
  name: "repeat",
  summary: "Repeat each line",
  argument: "times",
  options: { times: option.integer({ summary: "How often", required: true }) },
  takes: "text",
  gives: "text",
  scales: "per-record",
  start: ({ times }) => ({ push: (batch) => batch.map((line) => line.repeat(times)) }),
});
const repeated = records(file(), lines(), repeat(2));
expectTypeOf(repeated).toEqualTypeOf<Of<string>>();

// @ts-expect-error: lines are not sequences
records(file(), lines(), seqStats());
// @ts-expect-error: nor once they have passed a stage that keeps their type
records(file(), lines(), head(1), reverseComplement());
// @ts-expect-error: numbers are not text
records(fromValues([1]), repeat(2));
const double = map((r: number) => r * 2);
// @ts-expect-error: a line is not a number
records(file(), lines(), double);
records(
  file(),
  parseFasta(),
  // @ts-expect-error: FASTA has no qualities
  map((r) => r.quality),
);
records(
  file(),
  parseNdjson(),
  // @ts-expect-error: JSON is unknown until its type is named
  map((r) => r.status),
);
// @ts-expect-error: the sink takes numbers
pipeline(file(), lines(), new WritableStream<number>());
// @ts-expect-error: a stage is no sink
pipeline(file(), lines());
// @ts-expect-error: there is no such way to treat errors
records(file(), lines(), { onError: "ignore" });
// @ts-expect-error: the option is misspelt
formatFasta({ widht: 60 });
// @ts-expect-error: the argument is required
head();
// @ts-expect-error: the argument is a number
repeat(true);
