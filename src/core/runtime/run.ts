import type { BadRecord } from "../batch/bad-record.js";
import type { TypeList } from "../cast/type-list.js";
import type { Place } from "../errors/errors.js";
import type { Params } from "../expression/expression.js";
import type { NoteCode } from "../notes/codes.js";
import type { Note } from "../notes/note.js";
import { notesTo } from "../notes/note-log.js";
import { MIB } from "../options/sizes.js";
import type { NumberSyntax } from "../values/number-text.js";
import type { ByteWriter } from "./byte-writer.js";
import type { Pending } from "./pending.js";
import { Reports, type StageReport } from "./reports.js";

/** A running stage, as a checkpoint sees it. */
export interface SavedStage {
  readonly name: string;
  readonly invocation: { readonly definition: { readonly name: string; readonly holds?: string } };
  readonly report: StageReport;
  readonly canResume: boolean;
  save(): unknown;
  load(state: unknown): void;
}

/** The fields of a join's other file, whose text may spell numbers in another way than the input's. */
export interface JoinedFields {
  readonly names: readonly string[];
  numberSyntaxOf(name: string): NumberSyntax;
}

/** The settings that running stages can see. */
export interface RunSettings extends NumberSyntax {
  readonly params?: Params;
  readonly encoding?: string;
  readonly lineEnding?: string;
  /** The format of the outputs. */
  readonly to?: string;
  /** The compression level of outputs. */
  readonly level?: number;
  readonly maxRecord?: number;
  readonly maxBytes?: number;
  readonly decompress?: boolean;
  readonly memory?: number;
  readonly threads?: number;
  readonly exactNumbers?: boolean;
  readonly follow?: boolean;
  /** The types of the input's fields by name, or `auto`. */
  readonly types?: TypeList;
  /** The zone of timestamps that have none. */
  readonly zone?: string;
  /** Whether the input is the other file of a join, for which advice must name the options of that stage. */
  readonly isOtherFile?: boolean;
  /** Whether `encoding` was given for another input than this one, and so is to be checked against the bytes. */
  readonly isEncodingInherited?: boolean;
}

export const DEFAULT_MAX_RECORD = 256 * MIB;
export const DEFAULT_MEMORY = 256 * MIB;

/** The longest time that work may run before it yields to the event loop. */
const TURN_MS = 6;

/** Publishes an output. `isEarly` says that the run is about to fail, so a checkpoint still needs its temporary file. */
export type Commit = (isEarly?: boolean) => Promise<void>;

/** One run of a pipeline: what its stages, sources and sinks share. */
export class Run {
  readonly reports = new Reports();
  /** Every running stage, nested ones included, in the order in which they were started. */
  readonly operators: SavedStage[] = [];
  /** The names of the files that its source reads, in order, where they are known before it starts. */
  inputFiles: readonly string[] = [];
  /** The files from which its stages read the second mates of pairs. */
  readonly mateFiles = new Set<string>();
  /** The files that its outputs will replace. */
  readonly targets = new Set<string>();
  /** The paths of the outputs that others can see: those that have been replaced, or that grow in place. */
  readonly published: string[] = [];
  /** The codes of the warnings that have been given, which a resumed run must give again. */
  readonly warnings = new Set<NoteCode>();
  /** The bad records that have been skipped. */
  rejected = 0;
  /** Opens outputs in the place of the usual way, as a checkpoint must. */
  openOutput?: (path: string) => ByteWriter;
  /** Whether it is a test of a pipeline file, in which no real output may be touched. */
  isTest = false;
  /** Whether it runs only parts of the input, so that its stages are never ended. */
  isPart = false;
  /** The ticks that are still passing their output on, and whether no more may start. */
  readonly ticks = new Set<Pending>();
  areTicksPaused = false;
  /** Set to end a run that follows its input, as if the input had ended. */
  isFinishing = false;
  /** Handles a bad record. */
  onBadRecord: (bad: BadRecord) => Pending = (bad) => {
    throw bad.error;
  };
  /** Whether the run continues after a bad record. */
  skipsBadRecords = false;
  /** By format, how the first table read was written, for a writer to follow. */
  readonly dialects = new Map<string, unknown>();
  /** With `--follow`, the log to which each file belongs. A rotated file has another path than its log. */
  readonly followedLogs = new Map<string | undefined, string>();
  /** The fields that each join adds, once it has read its other file. */
  readonly joinedFields = new Map<string, JoinedFields>();
  /** Input bytes read so far, and in all where that is known. */
  readonly progress: { read: number; total?: number } = { read: 0 };
  /** Set by a test that came out false, for the command's exit code. */
  answeredNo = false;
  /** Called before anything is written to a terminal. */
  beforeTerminalWrite?: () => void;
  private readonly checks: (() => void)[] = [];
  private readonly commits: Commit[] = [];
  private readonly cleanups: (() => unknown)[] = [];
  /** The functions that reject each pending wait. */
  private readonly waits = new Set<(reason: unknown) => void>();
  private controller: AbortController | undefined;
  private failure: { reason: unknown } | undefined;
  private turnStart = Date.now();

  constructor(
    readonly settings: RunSettings = {},
    /** Takes each note. A run that does part of another's work is given that run's `onNote`. */
    readonly onNote: (note: Note) => void = notesTo(),
  ) {}

  /** Made only on demand, since Node loads several modules for the first one. */
  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.failure) this.controller.abort(this.failure.reason);
    return this.controller.signal;
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  /** Why the run failed, if it has. */
  get reason(): unknown {
    return this.failure?.reason;
  }

  /** Stops the run. The first reason is the one that counts. */
  abort(reason: unknown): void {
    this.failure ??= { reason };
    this.controller?.abort(this.failure.reason);
    for (const end of this.waits) end(this.failure.reason);
  }

  /** Calls back when the run is stopped. */
  onAbort(listener: (reason: unknown) => void): void {
    this.wait(new Promise(() => {})).catch(listener);
  }

  throwIfAborted(): void {
    if (this.failure) throw this.failure.reason;
  }

  /** Waits for something that may never come, such as a pipe's other end, unless the run is stopped first. */
  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure.reason);
      this.waits.add(reject);
      promise.then(resolve, reject).then(() => this.waits.delete(reject));
    });
  }

  /** Called between batches: lets the event loop run if its turn has come, and notices an abort. */
  yieldIfDue(): Pending {
    this.throwIfAborted();
    if (Math.abs(Date.now() - this.turnStart) < TURN_MS) return undefined;
    return new Promise<void>((resolve) => setImmediate(resolve)).then(() => {
      this.turnStart = Date.now();
      this.throwIfAborted();
    });
  }

  /** Does some work while no stage gives output by the clock, as saving a consistent state requires. */
  async withoutTicks(work: () => Promise<void>): Promise<void> {
    this.areTicksPaused = true;
    await Promise.all(this.ticks);
    this.throwIfAborted();
    await work();
    this.areTicksPaused = false;
  }

  /** Tells the user something. It may be called for each batch, since repeats are not shown. */
  note(code: NoteCode, message: string, place?: Place): void {
    this.onNote({ code, message, place });
  }

  /** Work for when the input has ended and nothing has been published yet: the last chance to give a warning. */
  beforeCommit(check: () => void): void {
    this.checks.push(check);
  }

  /** Does that work, and throws if the run has failed. */
  check(): void {
    this.throwIfAborted();
    for (const check of this.checks.splice(0)) check();
    this.throwIfAborted();
  }

  /** Work for when every output is complete: putting a finished file in its place. */
  onCommit(commit: Commit): void {
    this.commits.push(commit);
  }

  /** Calls `open`, and gives the commits that it added, for an output that may be published although the run fails. */
  commitsAddedBy(open: () => void): Commit[] {
    const before = this.commits.length;
    open();
    return this.commits.slice(before);
  }

  /** Work for when the run ends, however it does. The last one added runs first. Returns a function that cancels it. */
  onClose(cleanup: () => unknown): () => void {
    this.cleanups.push(cleanup);
    return () => {
      const index = this.cleanups.lastIndexOf(cleanup);
      if (index >= 0) this.cleanups.splice(index, 1);
    };
  }

  async commit(): Promise<void> {
    this.check();
    for (const commit of this.commits.splice(0)) await commit();
  }

  /** Runs every cleanup. One that fails is reported only if nothing failed before it. */
  async close(): Promise<void> {
    const failedBefore = this.failed;
    for (let cleanup = this.cleanups.pop(); cleanup; cleanup = this.cleanups.pop()) {
      try {
        await cleanup();
      } catch (error) {
        this.abort(error);
      }
    }
    if (!failedBefore) this.throwIfAborted();
  }

  /** As `close`, where no cleanup has to wait. */
  closeNow(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
  }

  /** Does the work, commits if it succeeds, and closes either way. */
  async complete(work: () => Promise<void>): Promise<void> {
    try {
      this.throwIfAborted();
      await work();
      await this.commit();
    } catch (error) {
      this.abort(error);
    }
    await this.close();
    this.throwIfAborted();
  }
}
