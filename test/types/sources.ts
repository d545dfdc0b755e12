// Only compiled, never run: types.test.js checks it against the built declarations.
import { WritableStream } from "node:stream/web";
import {
  type FastaRecord,
  filter,
  fromFile,
  fromStdin,
  fromValues,
  grep,
  head,
  lines,
  map,
  parseNdjson,
  pipeline,
  records,
  type SequenceStats,
  type Source,
  seqStats,
  tee,
  toFile,
} from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;

// With no reader named, a file gives records and not bytes.
const unnamed = records(fromFile("in"));
expectTypeOf(unnamed).toEqualTypeOf<Of<unknown>>();
const piped = records(fromStdin(), head(1));
expectTypeOf(piped).toEqualTypeOf<Of<unknown>>();
const text = records(
  fromFile("app.log.gz"),
  grep("a"),
  map((line) => line.toUpperCase()),
);
expectTypeOf(text).toEqualTypeOf<Of<string>>();
const sequences = records(
  fromFile("genes.fa"),
  filter((r) => r.sequence.length > 9),
);
expectTypeOf(sequences).toEqualTypeOf<Of<FastaRecord>>();
const named = records(
  fromFile<{ id: number }>("in.ndjson"),
  map((r) => r.id),
);
expectTypeOf(named).toEqualTypeOf<Of<number>>();
const annotated = records(
  fromFile("in"),
  map((line: string) => line.length),
);
expectTypeOf(annotated).toEqualTypeOf<Of<number>>();
const stats = records(fromFile("in"), seqStats());
expectTypeOf(stats).toEqualTypeOf<Of<SequenceStats>>();
const reread = records(fromFile("in.txt"), parseNdjson<number>());
expectTypeOf(reread).toEqualTypeOf<Of<number>>();
pipeline(fromFile("in.txt"), tee([{ output: "out" }]));
records(
  fromFile("in"),
  // @ts-expect-error: a record of a file is no buffer
  map((r) => r.byteLength),
);

// Foreign code gets the bytes, and buffers that are records stay buffers.
const source: Source<Uint8Array> = fromFile("in");
pipeline(source, lines(), toFile("out"));
pipeline(fromFile("in.txt"), new WritableStream<Uint8Array>());
pipeline(fromFile("in"), async (chunks) => {
  expectTypeOf(chunks).toExtend<AsyncIterable<Uint8Array>>();
});
const buffers = records(fromValues<Uint8Array>([]), head(1));
expectTypeOf(buffers).toEqualTypeOf<Of<Uint8Array>>();

// Inference lasts for 20 stages.
// biome-ignore format: a row for each six stages
const long = records(fromFile("in"), lines(),
  head(9), head(9), head(9), head(9), head(9), map((line) => line.length),
  head(9), head(9), head(9), head(9), head(9), map((size) => [size]),
  head(9), head(9), head(9), head(9), head(9), map(([size]) => size.toFixed()),
  map((digits) => digits.startsWith("1")),
);
expectTypeOf(long).toEqualTypeOf<Of<boolean>>();
// biome-ignore format: a row for each six stages
pipeline(fromFile("in"), lines(),
  head(9), head(9), head(9), head(9), head(9), map((line) => line.length),
  head(9), head(9), head(9), head(9), head(9), map((size) => [size]),
  async (all) => expectTypeOf(all).toEqualTypeOf<AsyncIterable<number[]>>(),
  { onError: "skip" },
);
