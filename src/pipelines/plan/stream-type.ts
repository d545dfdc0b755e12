import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { Invocation, Kind, StageDefinition } from "../../core/stage/definition.js";
import type { Payload } from "../../core/stage/endpoint.js";
import { outputSchema } from "../../core/stage/output-schema.js";
import { asReader } from "../../core/stage/reader.js";
import { asWriter } from "../../core/stage/writer.js";
import type { OutputPlan } from "./chain-plan.js";
import type { Formats } from "./formats.js";

/** What is known, before any data is read, about the stream at one point of a pipeline. */
export interface StreamType {
  readonly payload: Payload;
  readonly kind: Kind;
  /** For bytes: the files that they come from. */
  readonly files?: readonly string[];
  /** For records: what is known of them. Its `format` is there only while that still suits them. */
  readonly schema: Schema;
  /** Whether the records are finished text, which no suffix may reformat. */
  readonly isFinished?: boolean;
  /** Whether the records come from one JSON document, and each of its records has given at most one. */
  readonly isOneDocument?: boolean;
  /** Whether foreign code made these chunks from bytes, so that a string among them is text and not a record. */
  readonly wasBytes?: boolean;
  /** Whether these chunks come from a foreign source, through nothing but foreign code. */
  readonly isUnread?: boolean;
  /** Whether the bytes were written from text that was decoded. */
  readonly isWritten?: boolean;
  /** For bytes straight from a writer: how much of them is JSON. */
  readonly json?: OutputPlan["json"];
}

export const UNKNOWN: StreamType = { payload: "chunks", kind: "any", schema: UNKNOWN_SCHEMA };

/** The definition of a stage that reads a file of its own. */
export interface SideInputStage extends StageDefinition {
  /** What of its definition depends on that file and its format. */
  withFormats(options: Invocation["options"], formats: Formats): Partial<StageDefinition>;
}

export function hasSideInput(definition: StageDefinition): definition is SideInputStage {
  return "withFormats" in definition;
}

/** The type of the stream that leaves a stage. */
export function typeAfter(invocation: Invocation, before: StreamType, formats: Formats): StreamType {
  const { definition } = invocation;
  const { takes, gives, traits: { opaque, isOneToOne, givesFinishedText } = {} } = definition;
  if (gives === "same") return takes === "bytes" ? { ...before, json: undefined } : before;
  if (opaque) return { ...UNKNOWN, wasBytes: before.payload === "bytes" || before.wasBytes, isUnread: before.isUnread };
  if (gives === "bytes") {
    if (takes === "bytes") return { ...before, json: undefined };
    const { format } = asWriter(definition);
    const mayBeJson = format === "lines" && before.kind !== "text";
    const json = format === "json" || format === "ndjson" ? "all" : mayBeJson ? "some-lines" : undefined;
    return { payload: "bytes", kind: "bytes", schema: UNKNOWN_SCHEMA, isWritten: before.payload === "records", json };
  }
  const schema = schemaAfter(invocation, before.schema, formats);
  return {
    payload: "records",
    kind: gives,
    schema,
    isFinished: givesFinishedText,
    isOneDocument:
      takes === "bytes"
        ? asReader(definition).format === "json" && before.files?.length === 1
        : isOneToOne && before.isOneDocument,
  };
}

/** The schema after a stage that makes or changes records, with the format that they were read in if that can still write them. */
function schemaAfter(invocation: Invocation, before: Schema, formats: Formats): Schema {
  const { definition } = invocation;
  const schema = outputSchema(invocation, before);
  if (definition.takes === "bytes") return { ...schema, format: asReader(definition).format };
  // A plugin's stage says itself which formats its records still fit.
  if (definition.keeps?.some((format) => format === before.format)) return { ...before, columns: undefined };
  const { canWrite, fallback } = asWriter(formats.all.find(({ name }) => name === schema.format)?.writer);
  if (canWrite?.(schema)) return schema;
  return { ...schema, format: definition.gives === "sequence" ? fallback : undefined };
}
