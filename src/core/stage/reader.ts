import type { Options, Values } from "../options/options.js";
import type { RunSettings } from "../runtime/run.js";
import type { FileHeader, Kind, SeekableFile, StageContext, StageDefinition, Step } from "./definition.js";

/** A stage that turns the bytes of files into records. Its further members let those files be split and followed. */
export interface ReaderDefinition<O extends Options = Options, Gives = Kind | "same", Takes extends Kind = Kind>
  extends StageDefinition<O, Takes, Gives> {
  /** The name of the format that it reads. */
  readonly format?: string;
  /** Each record ends at a line end, and its step has `suspend`. */
  readonly canFollow?: boolean;
  /** The step that decompresses and decodes its input. */
  decoder?(options: Values<O>, context: StageContext): Step;
  /**
   * The index of the first record that starts after an LF in these bytes, or -1. Checkpoints
   * and shards rely on finding the same parts again, so a change here is a change to their formats.
   */
  boundary?(bytes: Buffer, header: never): number;
  /**
   * For a binary format that reads regular files itself (see `Origin.range`): the offsets at
   * which parts may begin, in ascending order.
   */
  partStarts?(file: SeekableFile): number[];
  /** What every part of a file must know from its start, such as a table's columns. */
  readHeader?(file: SeekableFile, options: Values<O>, settings: RunSettings): FileHeader | undefined;
}

/** The members that a stage has as a reader. Any other stage has none of them. */
export function asReader(definition: StageDefinition | undefined): Partial<ReaderDefinition> {
  return definition ?? {};
}
