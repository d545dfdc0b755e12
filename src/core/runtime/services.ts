import type { BadRecord } from "../batch/bad-record.js";
import type { ByteWriter } from "./byte-writer.js";
import type { Pending } from "./pending.js";

// The parts of a run that its sources, stages and sinks share. Each piece of code takes only the one that it needs.

/** What is known of a run's input. */
export class RunInput {
  /** The names of the files that its source reads, in order, where they are known before it starts. */
  files: readonly string[] = [];
  /** The files from which its stages read the second mates of pairs. */
  readonly mateFiles = new Set<string>();
  /** With `--follow`, the log to which each file belongs. A rotated file has another path than its log. */
  readonly followedLogs = new Map<string | undefined, string>();
  /** By format, how the first table read was written, for a writer to follow. */
  readonly dialects = new Map<string, unknown>();
  /** Input bytes read so far, and in all where that is known. */
  readonly progress: { read: number; total?: number } = { read: 0 };
  /** Set to end a run that follows its input, as if the input had ended. */
  isFinishing = false;
}

/** The outputs of a run. */
export class RunOutputs {
  /** The files that they will replace. */
  readonly targets = new Set<string>();
  /** The paths of the outputs that others can see: those that have been replaced, or that grow in place. */
  readonly published: string[] = [];
  /** Opens outputs in the place of the usual way, as a checkpoint must. */
  open?: (path: string) => ByteWriter;
  /** Called before anything is written to a terminal. */
  beforeTerminalWrite?: () => void;
}

/** What a run does with bad records. By default the first one stops it. */
export class BadRecords {
  handle: (bad: BadRecord) => Pending = (bad) => {
    throw bad.error;
  };
  /** Whether the run may continue after one, so that stages must keep each record's text. */
  areSkipped = false;
  /** How many have been skipped. */
  count = 0;
}
