import type { Options, Values } from "../options/options.js";
import type { BatchConsumer } from "../runtime/consumer.js";
import type { StageReport } from "../runtime/reports.js";
import type { Run } from "../runtime/run.js";
import type { Schema } from "../schema/schema.js";
import type { FieldPath } from "../values/fields.js";
import type { Description, Invocation } from "./definition.js";

/** What a source gives or a sink takes. `chunks` come from foreign code, and may be bytes or records. */
export type Payload = "bytes" | "records" | "chunks";

export interface SourceDefinition<O extends Options = Options> extends Description<O> {
  readonly gives: Payload;
  /** The files whose bytes it gives as they are, if that is all that it does. `-` is stdin. */
  files?(options: Values<O>): readonly string[];
  /** The request headers and time limit for those of its files that are URLs. */
  download?(options: Values<O>): { headers: readonly (readonly [name: string, value: string])[]; timeout?: number };
  /** Names whose suffixes say the format, for a source that is not plain files. */
  names?(options: Values<O>): readonly string[];
  /** Refuses options that do not fit together, without touching anything. */
  verify?(options: Values<O>): void;
  /** Pushes until it has no more or the consumer is done. It does not end the consumer. */
  readInto(options: Values<O>, consumer: BatchConsumer, run: Run): Promise<void>;
}

export interface SinkDefinition<O extends Options = Options> extends Description<O> {
  readonly takes: Payload;
  /** Whether all that it writes goes through `openOutput`, and so can be taken up again after a crash. */
  readonly resumes?: boolean;
  /** Whether nothing that it writes can be seen until the run ends, even with `--follow`. */
  readonly publishesAtEnd?: boolean;
  /** Whether it changes nothing outside the run except through `openOutput`, and so may run in a test. */
  readonly isSafeInTests?: boolean;
  /** Refuses options that do not fit together, without touching anything. */
  verify?(options: Values<O>): void;
  /** The files that it writes through `openOutput`, where their names are known before it runs. */
  writes?(options: Values<O>): readonly string[];
  /** The name whose suffix says which format to write. */
  file?(options: Values<O>): string;
  /** A stage of its own that goes before it, and that may run on other threads. */
  stage?(options: Values<O>): Invocation | undefined;
  /** Whether its bytes are to be split into lines for that stage. */
  takesLines?(options: Values<O>): boolean;
  /** Called once it is open: those of the input files that it needs. `recipe` names the stages, if each file's records are its own. */
  choose?(options: Values<O>, run: Run, files: readonly string[], recipe: string | undefined): readonly string[];
  /** For a sink that starts a writer for each of many files: the fields that choose a record's file. */
  splitsBy?(options: Values<O>): readonly FieldPath[];
  /** For a sink that can keep its inputs apart. */
  readonly perInput?: PerInput<O>;
  /** A sink with `splitsBy` gets `writing`. It checks and counts its records itself. */
  open(options: Values<O>, run: Run, writing?: FileWriting): BatchConsumer;
}

/** How a sink keeps its inputs apart. The pipeline's stages are then run anew for each input, in order. */
export interface PerInput<O extends Options = Options> {
  isChosen(options: Values<O>): boolean;
  /** The warning, if one is due, for when this many inputs reach the sink through no stage. */
  warning(options: Values<O>, count: number): string | undefined;
  /** Refuses inputs that it cannot take, without touching anything. */
  verify(options: Values<O>, inputs: Inputs): void;
  /** Called instead of the sink's own `open`. */
  open(options: Values<O>, inputs: Inputs, run: Run): PerInputSink;
}

export interface Inputs {
  readonly files: readonly string[];
  /** Whether their bytes reach the sink unchanged. */
  readonly isCopy: boolean;
  /** Changes the suffix of an input's name where it would be wrong for the bytes that reach the sink. */
  withTrueSuffix(name: string): string;
}

export interface PerInputSink {
  /** Called for each input, once the consumer of the one before has ended. `run` is the run of that input's stages. */
  begin(index: number, run: Run): Promise<BatchConsumer>;
  /** Called once, after the last input. */
  end(): Promise<void>;
}

/** The stages that turn the records of one file into bytes, and the reports that all files add to. */
export interface FileWriting {
  readonly stages: readonly Invocation[];
  readonly reports: readonly StageReport[];
  readonly sinkReport: StageReport;
  /** The schema of the records that the sink gets. */
  inputSchema(): Schema;
  /** The branch that the sink is in, which its rejects name. */
  readonly branch?: string;
}

/** Checks a source's definition against its options, and forgets their types. */
export function defineSource<O extends Options>(definition: SourceDefinition<O>): SourceDefinition {
  return definition as unknown as SourceDefinition;
}

export function defineSink<O extends Options>(definition: SinkDefinition<O>): SinkDefinition {
  return definition as unknown as SinkDefinition;
}
