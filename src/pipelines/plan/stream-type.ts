import type { Invocation, Kind, StageDefinition } from "../../core/stage/definition.js";
import type { Payload } from "../../core/stage/endpoint.js";
import { asReader } from "../../core/stage/reader.js";
import { asWriter } from "../../core/stage/writer.js";
import { aliasesOf } from "../../core/values/column-names.js";
import { editNames, type FieldEdit } from "../../core/values/field-edit.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { OutputPlan } from "./chain-plan.js";
import type { Formats } from "./formats.js";

/** What is known, before any data is read, about the stream at one point of a pipeline. */
export interface StreamType {
  readonly payload: Payload;
  readonly kind: Kind;
  /** For bytes: the files that they come from. */
  readonly files?: readonly string[];
  /** For records: the format that they were read in, if they still fit it. */
  readonly format?: string;
  /** Whether the records are finished text, which no suffix may reformat. */
  readonly isFinished?: boolean;
  readonly columns?: readonly FieldPath[];
  /** Whether records may have fields besides `columns`. */
  readonly hasOtherFields?: boolean;
  /** The edits and joins since the records were read. They are all that has changed only if `columns` is empty. */
  readonly edits?: readonly (FieldEdit | string)[];
  /** The fields of the last stage that has a `header`, as an edit that sets them, and the edits and joins since. */
  readonly header?: readonly (FieldEdit | string)[];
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

export const UNKNOWN: StreamType = { payload: "chunks", kind: "any" };

/** What a stage that reads a file of its own adds to its definition. */
export interface SideInputStage extends StageDefinition {
  /** What of its definition depends on that file and its format. */
  withFormats(options: Invocation["options"], formats: Formats): Partial<StageDefinition>;
  /** The key under which its step says, in the run's `headerEdits`, which columns it adds. */
  headerEdit(options: Invocation["options"]): string;
}

/** The type of the stream that leaves a stage. */
export function typeAfter({ definition, options }: Invocation, before: StreamType): StreamType {
  const { takes, gives, traits: { opaque, isOneToOne, givesFinishedText = false } = {} } = definition;
  const { format = givesFinishedText ? "lines" : undefined } =
    takes === "bytes" ? asReader(definition) : asWriter(definition);
  if (gives === "same") return takes === "bytes" ? { ...before, json: undefined } : before;
  if (opaque) return { ...UNKNOWN, wasBytes: before.payload === "bytes" || before.wasBytes, isUnread: before.isUnread };
  if (gives === "bytes") {
    if (takes === "bytes") return { ...before, json: undefined };
    const mayBeJson = format === "lines" && before.kind !== "text";
    const json = format === "json" || format === "ndjson" ? "all" : mayBeJson ? "some-lines" : undefined;
    return { payload: "bytes", kind: "bytes", isWritten: before.payload === "records", json };
  }
  const headerEdit = (definition as Partial<SideInputStage>).headerEdit?.(options);
  const edit = definition.edit?.(options);
  const keepsHeader = headerEdit !== undefined && before.columns?.length === 0;
  const own = definition.header?.(options)?.map((name) => [name]);
  const change = edit ?? headerEdit;
  const startsAnew = takes === "bytes" || takes === "text";
  return {
    payload: "records",
    kind: gives,
    format: format ?? formatAfter(before.format, definition),
    isFinished: format !== undefined && takes !== "bytes",
    columns: edit ? editedColumns(before.columns, edit) : keepsHeader ? [] : definition.columns?.(options),
    hasOtherFields: edit ? before.hasOtherFields : definition.hasOtherFields,
    edits: startsAnew ? undefined : [...(before.edits ?? []), ...[edit ?? [], headerEdit ?? []].flat()],
    header: own
      ? [{ kind: "set", paths: own }]
      : change !== undefined && before.header
        ? [...before.header, change]
        : undefined,
    isOneDocument:
      takes === "bytes" ? format === "json" && before.files?.length === 1 : isOneToOne && before.isOneDocument,
  };
}

/** The format that suits records after a stage has changed them, if any does. */
export function formatAfter(before: string | undefined, stage: StageDefinition): string | undefined {
  return stage.keeps?.find((kept) => kept === before) ?? stage.converts?.[before ?? ""];
}

/** The columns after an edit, unless it may reach into a column's values or a column's name may be a path. */
function editedColumns(columns: StreamType["columns"], edit: FieldEdit): StreamType["columns"] {
  if (!columns?.length) return columns;
  const isTopLevel = edit.kind !== "flatten" && edit.paths.every((path) => path.length === 1);
  const holdsColumns = columns.some((path) => path.length > 1 && edit.paths.some(([key]) => key === path[0]));
  if (!isTopLevel || holdsColumns) return undefined;
  const byName = new Map(columns.map((path) => [path.join("."), path]));
  const names = [...new Set(editNames([...byName.keys()], edit))];
  // A name with a comma, or in another letter case, is resolved only when the records come.
  const isUnresolved = edit.kind !== "set" && edit.paths.some(([name]) => name.includes(",") && !byName.has(name));
  if (isUnresolved || (edit.kind !== "set" && aliasesOf(edit.paths, [...byName.keys()]).size > 0)) return undefined;
  return names.length > 0 ? names.map((name) => byName.get(name) ?? [name]) : undefined;
}
