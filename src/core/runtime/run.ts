import type { TypeList } from "../cast/type-list.js";
import type { Place } from "../errors/errors.js";
import type { Params } from "../expression/expression.js";
import type { NoteCode } from "../notes/codes.js";
import type { Note } from "../notes/note.js";
import { notesTo } from "../notes/note-log.js";
import { MIB } from "../options/sizes.js";
import type { NumberSyntax } from "../values/number-text.js";
import { Lifecycle } from "./lifecycle.js";
import { Reports, type StageReport } from "./reports.js";
import { BadRecords, RunInput, RunOutputs } from "./services.js";
import { Ticks } from "./ticker.js";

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

/** One run of a pipeline: what its stages, sources and sinks share. */
export class Run extends Lifecycle {
  readonly input = new RunInput();
  readonly outputs = new RunOutputs();
  readonly badRecords = new BadRecords();
  readonly ticks = new Ticks(this);
  readonly reports = new Reports();
  /** Every running stage, nested ones included, in the order in which they were started. */
  readonly operators: SavedStage[] = [];
  /** The codes of the warnings that have been given, which a resumed run must give again. */
  readonly warnings = new Set<NoteCode>();
  /** Whether it is a test of a pipeline file, in which no real output may be touched. */
  isTest = false;
  /** Whether it runs only parts of the input, so that its stages are never ended. */
  isPart = false;
  /** The fields that each join adds, once it has read its other file. */
  readonly joinedFields = new Map<string, JoinedFields>();
  /** Set by a test that came out false, for the command's exit code. */
  hasFailedTest = false;

  constructor(
    readonly settings: RunSettings = {},
    /** Takes each note. A run that does part of another's work is given that run's `onNote`. */
    readonly onNote: (note: Note) => void = notesTo(),
  ) {
    super();
  }

  /** Tells the user something. It may be called for each batch, since repeats are not shown. */
  note(code: NoteCode, message: string, place?: Place): void {
    this.onNote({ code, message, place });
  }
}
