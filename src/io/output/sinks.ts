import { option } from "../../core/options/option.js";
import { defineSink, type SinkDefinition } from "../../core/stage/endpoint.js";
import { STANDARD_STREAM } from "../input/globs.js";
import { openOutput } from "./output-file.js";
import { writerConsumer } from "./writer-consumer.js";

export const fileSink: SinkDefinition = defineSink({
  name: "to-file",
  summary: "Write a file, whole or not at all",
  family: "Sinks",
  sample: "$ millrace head 10 then to-file out/first.fa.gz reads.fa",
  argument: "path",
  options: { path: option.path({ summary: "The file; its suffix picks the format and compression", required: true }) },
  takes: "bytes",
  resumes: true,
  isSafeInTests: true,
  writes: ({ path }) => [path],
  file: ({ path }) => path,
  open: ({ path }, run) => writerConsumer(openOutput(path, run)),
});

export const stdoutSink: SinkDefinition = defineSink({
  name: "to-stdout",
  summary: "Write to standard output",
  family: "Sinks",
  sample: "$ millrace head 10 then to-stdout -o first.txt a.txt",
  takes: "bytes",
  isSafeInTests: true,
  open: (_, run) => writerConsumer(openOutput(STANDARD_STREAM, run)),
});

/** For a pipeline whose branches have all of its outputs. */
export const noSink: SinkDefinition = defineSink({
  name: "nowhere",
  summary: "Take nothing",
  takes: "records",
  resumes: true,
  open: () => ({ done: true, push: () => undefined, end: () => undefined }),
});
