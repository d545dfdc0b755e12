export type { BadRecord } from "./core/batch/bad-record.js";
export { Batch } from "./core/batch/batch.js";
export { DataError, IoError, MillraceError, NoAnswerError, UsageError } from "./core/errors/errors.js";
export type { Params } from "./core/expression/expression.js";
export { option } from "./core/options/option.js";
export type { StageReport } from "./core/runtime/reports.js";
export { defineStage } from "./core/stage/define-stage.js";
export type { StageContext, StageDefinition, Step } from "./core/stage/definition.js";
export type { Stage } from "./core/streams/stage.js";
export { formatTime } from "./core/time/format-time.js";
export { defineFormat, type Format, type FormatDefinition } from "./formats/define-format.js";
export type { Pair } from "./formats/sequence/pair-block.js";
export type { FastaRecord, FastqRecord } from "./formats/sequence/sequence-block.js";
export { size } from "./io/input/size.js";
export { create } from "./io/output/create.js";
export { type ListTapeOptions, listTape, type TapeFile } from "./io/tape/tape-files.js";
export { pipeline, records } from "./pipelines/api/pipeline.js";
export { runConfig } from "./pipelines/api/run-config.js";
export type { RunOptions } from "./pipelines/api/signatures.js";
export {
  type IndexOptions,
  index,
  type Sink,
  type ToTapeOptions,
  toFile,
  toFiles,
  toMates,
  toStdout,
  toTape,
} from "./pipelines/api/sink.js";
export {
  type FromTapeOptions,
  fromFile,
  fromStdin,
  fromTape,
  fromUrl,
  fromValues,
  type Source,
} from "./pipelines/api/source.js";
export { type AttemptOptions, attempt, type Caught } from "./pipelines/branching/attempt.js";
export type { BranchOptions, RouteOptions } from "./pipelines/branching/branches.js";
export { route } from "./pipelines/branching/route.js";
export { tee } from "./pipelines/branching/tee.js";
export { type JoinOptions, join } from "./pipelines/join/join.js";
export { pair } from "./pipelines/pairs/pair.js";
export type { Report } from "./pipelines/run/execute.js";
export { type Hit, type Hits, openIndex, type SearchIndex, type SearchOptions } from "./search/search-index.js";
export { highland } from "./stages/flow/highland.js";
export type { HighlandStream } from "./stages/flow/highland-types.js";
export * from "./stages/index.js";
