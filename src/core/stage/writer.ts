import type { Options, Values } from "../options/options.js";
import type { Schema } from "../schema/schema.js";
import type { Kind, StageDefinition } from "./definition.js";

/** A stage that turns records into the bytes of a file. */
export interface WriterDefinition<O extends Options = Options, Takes extends Kind = Kind, Gives = Kind | "same">
  extends StageDefinition<O, Takes, Gives> {
  /** The name of the format that it writes. */
  readonly format?: string;
  /** Its step has `startPart`, so it can run inside parts although it is ordered. */
  readonly continuesOutput?: boolean;
  /** Its step chooses types from the first records. Where a run writes several files, their steps get one choice through `useTypes`. */
  readonly infersTypes?: boolean;
  /** Whether its format still suits records that were read in it, and that stages have changed to this schema. By default it does not. */
  canWrite?(schema: Schema): boolean;
  /** The format for sequence records that no longer suit this one. */
  readonly fallback?: string;
  specialise?(options: Values<O>): Partial<WriterDefinition>;
}

/** The members that a stage has as a writer. Any other stage has none of them. */
export function asWriter(definition: StageDefinition | undefined): Partial<WriterDefinition> {
  return definition ?? {};
}
