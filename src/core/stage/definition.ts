import type { Arena } from "../../kernels/arena.js";
import type { Scratch } from "../../kernels/scratch.js";
import type { BadRecord } from "../batch/bad-record.js";
import type { Batch } from "../batch/batch.js";
import type { Params } from "../expression/expression.js";
import type { Options, Values } from "../options/options.js";
import type { Pending } from "../runtime/pending.js";
import type { BranchLabel } from "../runtime/reports.js";
import type { Run } from "../runtime/run.js";
import type { Schema } from "../schema/schema.js";
import type { FieldEdit } from "../values/field-edit.js";
import type { FieldOrigin } from "../values/field-origin.js";
import type { FieldPath, Fields } from "../values/fields.js";
import type { Sequenced } from "../values/sequences.js";

export type { Sequenced };

/** The kinds of thing that travel between stages, and their types in code. */
export interface Kinds {
  bytes: Uint8Array;
  text: string;
  sequence: Sequenced;
  any: unknown;
}

export type Kind = keyof Kinds;

/** A step's output: nothing, a batch, a bad record, a series of them, or a promise of any of these. */
export type StepResult<T = unknown> =
  // biome-ignore lint/suspicious/noConfusingVoidType: a `push` with no return statement gives void
  | void
  | Batch<T>
  | BadRecord
  | Iterable<Batch<T> | BadRecord>
  | AsyncIterable<Batch<T> | BadRecord>
  | Promise<StepResult<T>>;

/** One run of a stage. */
export interface Step<In = unknown, Out = unknown> {
  /** Takes the next batch, which is never empty. A generator is resumed once later stages are done with each yield. */
  push(batch: Batch<In>): StepResult<Out>;
  /** Called after the last batch, unless the run failed or later stages want no more. */
  end?(): StepResult<Out>;
  /** Called once however the run ends, to release what the step holds. */
  close?(): void | Promise<void>;
  /** The state so far, as plain data. A mergeable stage needs this; an ordered one that has it can be resumed. */
  save?(): unknown;
  /** @internal As `save`, but large arrays may be put in memory that the main thread shares and reuses after `load`. */
  saveShared?(allocate: (size: number) => Uint8Array): unknown;
  /** Takes in what `save` gave. A mergeable stage gets one state for each part, in input order, and adds them up. */
  load?(state: never, part?: PartStart): void;
  /** @internal Its output's schema, for a step that learns more than its definition tells, as a reader does from a header. */
  schema?(input: Schema): Schema;
  /** @internal Called on the main thread before each part that ran elsewhere is merged, to load what `schema` needs. */
  prepare?(): Promise<void> | undefined;
  /** @internal Called for each record that was skipped as bad between the reader and this step, if nothing else is between them. */
  onSkipped?(): void;
  /** @internal Called about twenty times a second between batches, for output that is due by the clock. */
  tick?(): StepResult<Out>;
  /**
   * @internal For a reader of a growing file: reads the complete records, and forgets the rest of the bytes. Those are
   * whole lines, which `position` does not count and which it will be given again.
   */
  suspend?(): StepResult<Out>;
  /** @internal Memory into which the source may read the next bytes, to avoid a copy. */
  inputBuffer?(): Buffer | undefined;
  /** @internal Whether a decoder is passing bytes on unchanged. */
  readonly transparent?: boolean;
  /** @internal For a reader whose `boundary` may be wrong: whether the bytes so far end with a whole, good record. */
  isBetweenRecords?(): boolean;
  /** @internal How far a reader has got in its file. */
  position?(): Position;
  /** @internal For a reader that has `readHeader`: the header of the file that it is reading, once parts can follow. */
  header?(): FileHeader | undefined;
  /** @internal Tells a reader that the last part of a file has been merged. */
  endFile?(file: string, position: Position): void;
  /**
   * @internal What the step has fixed from the start of the input, as plain data: the columns of a table's writer, for
   * example. A part's output is used only if the step had the same assumptions there as on the main thread.
   */
  assumptions?(): unknown;
  /**
   * @internal For a writer that has `infersTypes`: takes another writer's assumptions before its first batch.
   * Where files are split by a field's value, each may hold another kind of record, and so keeps to its own fields.
   */
  useTypes?(assumptions: never | undefined, mayDifferInFields?: boolean): void;
  /** @internal Called before each part, with the main thread's assumptions if it has any. A writer omits its header. */
  startPart?(assumptions: never | undefined): void;
  /** @internal Gives the output that it holds back: at the end of a part, and on the main thread before a part is merged. */
  flush?(): StepResult<Out>;
  /** @internal For a step that has `startPart`: what the main thread's `load` must know of the part's output. */
  savePart?(): unknown;
}

/** How much of a file has been read. */
export interface Position {
  readonly lines: number;
  readonly records: number;
  readonly emptyRows?: number;
}

/** The file of a part, and what lies before it there. */
export interface PartStart extends Position {
  readonly file: string;
}

/** What the planner decided for one stage. It is plain data, and no part of a fingerprint. */
export interface StagePlan {
  /** Whether the planner inserted the stage. */
  readonly isInferred?: boolean;
  /** The schema of its input, as far as that is known before any data is read. */
  readonly schema?: Schema;
  /** For a reader: it gets the pipeline's input, and not bytes that an earlier stage wrote. */
  readonly readsInput?: boolean;
  /** For a reader: nothing names the input's format, so its content may overrule this choice. */
  readonly isGuess?: boolean;
  /** The only fields that the stage reads. Without it, records are built whole. */
  readonly fields?: readonly FieldPath[];
  /** For a reader: the fields that later stages read by name, which it finds as it scans. */
  readonly laterFields?: readonly FieldPath[];
  /** For a reader: a later stage needs records with fields, writes them in a format that has fields, or only counts them. */
  readonly laterUse?: "fields" | "conversion" | "count";
  /** How many of its records later stages can use, if not all. */
  readonly limit?: number;
  /** For a writer whose bytes go straight to one output: what that is. */
  readonly destination?: "stdout" | "file";
  /** For each earlier stage that makes fields, in order: where it gets their text. See `numberSyntaxOf`. */
  readonly origins?: readonly (readonly FieldOrigin[])[];
  /** For a writer: it is started for each of many files, so it sees only some of the records. */
  readonly isPerFile?: boolean;
  /** For the JSON writer: the input is one JSON document, and each record gives at most one. */
  readonly mayBeWholeDocument?: boolean;
}

/** What a running stage may ask of its run. */
export interface StageContext {
  readonly params: Params;
  /** The most bytes that one record may take where it is held whole. */
  readonly maxRecord: number;
  /** The bytes that a stage which gathers records may hold. */
  readonly memory: number;
  readonly signal: AbortSignal;
  /** Says that the stage needs no more input: earlier stages stop and the input is closed. `end` is still called. */
  stop(): void;
  /** Tells the user something, on stderr, without failing the run. */
  note(message: string): void;
  /** @internal */
  readonly run: Run;
  /** @internal The schema of its input. It is complete once a batch has come or the input has ended, and not in `start`. */
  inputSchema(): Schema;
  /** @internal Calls `start`, which starts a chain of stages within this one. */
  inBranch<T>(branch: BranchLabel, start: () => T): T;
  /** @internal For a reader that decompresses its input itself: counts bytes towards `--max-bytes`. */
  countInput(bytes: number, file: string | undefined): void;
  /** @internal Whether later stages want no more. */
  isDone(): boolean;
  /** @internal Emits output outside `push` and `end`. Wait for one call to finish before the next. */
  emit(output: StepResult): Pending;
  /** @internal Kernel memory that is freed with the step. */
  scratch(): Scratch;
  /** @internal Memory for columns that outlive a batch. It is freed with the step. */
  arena(): Arena;
  /** @internal */
  readonly plan: StagePlan;
}

/** A use of a stage as typed after `millrace`, with its stdin and stdout. Help shows it and the tests run it. */
export interface Example {
  readonly command: readonly string[];
  readonly input: string;
  readonly output: string;
}

/** What stages, sources and sinks have in common: all that help, config and schema are made from. */
export interface Description<O extends Options = Options> {
  /** In kebab case, as on the command line. */
  readonly name: string;
  readonly summary: string;
  readonly family?: string;
  readonly options?: O;
  /** The option that is positional on the command line, the bare value in YAML and first in code. */
  readonly argument?: string;
  /** @internal If the argument may be left out: what tells it from a file name on the command line. */
  readonly argumentPattern?: RegExp;
  readonly examples?: readonly Example[];
  /** For help, in the place of examples, where a use is not a command from stdin to stdout. */
  readonly sample?: string;
}

export interface StageDefinition<O extends Options = Options, Takes extends Kind = Kind, Gives = Kind | "same">
  extends Description<O> {
  readonly takes: Takes;
  /** `same` means some of the very records that it took, unchanged. */
  readonly gives: Gives;
  /**
   * `per-record`: keeps no state, so any part of the input can go through it anywhere.
   * `mergeable`: gives nothing until the end, and has `save` and `load`. `ordered`: must see all records, in order.
   */
  readonly scales: "per-record" | "mergeable" | "ordered";
  /**
   * `whole` (the default): gets whole, checked records. `pieces`: also takes a huge sequence, or the text that
   * `template` made of one, in pieces. `text-pieces`: only that text.
   * `position`: only counts records or passes them on, so it gets pieces of any kind and nothing is checked.
   */
  readonly needs?: Needs | ((options: Values<O>) => Needs);
  /** What it gathers in memory, if it does, as `explain` is to say it: "each distinct key". */
  readonly holds?: string;
  /** The formats that still suit its records although it changes them. */
  readonly keeps?: readonly string[];
  /** The only fields that it reads from `filter`, `map`, `flatMap`, `forEach` and `values`; others may be left out. */
  uses?(options: Values<O>): readonly FieldPath[];
  start(
    options: Values<O>,
    context: StageContext,
  ): Step<Kinds[Takes], Gives extends Kind ? Kinds[Gives] : Kinds[Takes]>;
  /** @internal The schema of its output. Without it, that is the input's if it gives the same records, and otherwise unknown. */
  schema?(input: Schema, options: Values<O>): Schema;
  /** @internal What of this definition depends on the options given. */
  specialise?(options: Values<O>): Partial<StageDefinition>;
  /** @internal What else the planner and the runner may rely on. */
  readonly traits?: StageTraits<O>;
  /** @internal What it needs from outside the pipeline. */
  readonly dependencies?: StageDependencies<O>;
}

/** @internal */
export interface StageTraits<O extends Options = Options> {
  /** It gives nothing until its input ends. That goes without saying for a mergeable stage. */
  readonly waitsForEnd?: boolean;
  /** It takes sequence records, and pairs of them too. */
  readonly takesPairs?: boolean;
  /** The fields of `uses` are named by its options and not by code, so they are found in any letter case. */
  readonly namesFields?: boolean;
  /** It takes lines too, but input whose content shows a format with fields is to be read in that. */
  readonly prefersFields?: boolean;
  /** It gives one record for each that it takes. */
  readonly isOneToOne?: boolean;
  /** It can do less work if the plan gives it a limit. */
  readonly usesLimit?: boolean;
  /** Foreign code, which takes any input. Whether it gives bytes is known only at run time. */
  readonly opaque?: boolean;
  /** It has outputs of its own, so it keeps running, and is ended, even when later stages want no more. */
  readonly hasOwnOutputs?: boolean;
  /** Given a limit on the stage's output, the limit on its input. */
  inputLimit?(options: Values<O>, limit: number | undefined): number | undefined;
  /** Whether it makes sense only for records with fields, although it names none. */
  needsFields?(options: Values<O>): boolean;
  /** The edit that it makes to each record's fields. */
  edit?(options: Values<O>): FieldEdit;
  /** Where it gets the text of the fields that it makes. Any other field is that of its input. */
  origins?(options: Values<O>): readonly FieldOrigin[];
  /** It gives finished text, which no output's suffix may reformat. */
  readonly givesFinishedText?: boolean;
}

/** @internal */
export interface StageDependencies<O extends Options = Options> {
  /** The module that defines it, if it is a plugin. */
  readonly module?: string;
  /** The modules that it loads. */
  loads?(options: Values<O>): readonly string[];
  /** The files that it reads besides the pipeline's input. */
  reads?(options: Values<O>): readonly string[];
  /** It starts another program, so `check` must not start it. */
  readonly startsProgram?: boolean;
}

/** An uncompressed file that can be read anywhere. */
export interface SeekableFile {
  readonly size: number;
  read(offset: number, length: number): Buffer;
}

/** Plain data that a reader gets as `origin.header`. Parts may start only between `bodyStart` and `bodyEnd`. */
export interface FileHeader {
  readonly bodyStart: number;
  readonly bodyEnd?: number;
}

export type Needs = "position" | "pieces" | "text-pieces" | "whole";

/** A stage, source or sink together with its options. */
export interface Invocation<Definition extends Description = StageDefinition> {
  readonly definition: Definition;
  /** The options as they were given, which is the form that can be sent to another thread. */
  readonly given: Fields;
  readonly options: Values<Options>;
  readonly plan?: StagePlan;
}
