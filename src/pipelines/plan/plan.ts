import { UsageError } from "../../core/errors/errors.js";
import type { Params } from "../../core/expression/expression.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, Kind } from "../../core/stage/definition.js";
import type { Payload, SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import type { FieldPath } from "../../core/values/fields.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { requiredKind, routesBefore } from "../branching/nested.js";
import { bytesOr, toBinary } from "./adapters.js";
import { formatOfPath, readerOf, writerOf } from "./formats.js";
import type { Settings } from "./settings.js";

/** A pipeline as the user wrote it, in any of the three faces. */
export interface Spec {
  readonly sources: readonly Invocation<SourceDefinition>[];
  readonly stages: readonly Invocation[];
  readonly sinks: readonly Invocation<SinkDefinition>[];
  readonly settings: Settings;
  readonly params: Params;
}

/** A sink, and the writer that it alone needs. */
export interface OutputPlan {
  readonly stages: readonly Invocation[];
  readonly sink: Invocation<SinkDefinition>;
}

/** A pipeline with its readers and writers filled in. */
export interface Plan extends Spec {
  /** The input files, with globs expanded, if all of the input is files. */
  readonly files?: readonly string[];
  readonly outputs: readonly OutputPlan[];
}

/** What is known, before any data is read, of what travels at one point of a pipeline. */
export interface StreamType {
  readonly payload: Payload;
  readonly kind: Kind;
  /** Of bytes, the files that they are; of records, the format that still suits them. */
  readonly files?: readonly string[];
  readonly format?: string;
  /** Whether the records are finished text, which no suffix may reformat. */
  readonly isFinished?: boolean;
  readonly columns?: readonly FieldPath[];
  /** Whether foreign code made these chunks of bytes, so that a string among them is text and not a record. */
  readonly wasBytes?: boolean;
  /** Whether these chunks come from a foreign source, through nothing but foreign code. */
  readonly isUnread?: boolean;
  /** Whether the bytes were written from text that was decoded. */
  readonly isWritten?: boolean;
}

export function plan(spec: Spec): Plan {
  const { sources, settings } = spec;
  const lists = sources.map(({ definition, options }) => definition.files?.(options));
  const files = lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  const payload = sources[0].definition.gives;
  if (sources.some(({ definition }) => definition.gives !== payload)) {
    throw new UsageError("MISMATCH", "some inputs give bytes and others records", {
      hint: "Give each kind a pipeline.",
    });
  }
  const planner = new ChainPlanner(
    {
      payload,
      kind: payload === "bytes" ? "bytes" : "any",
      files: files ?? sources.flatMap(({ definition, options }) => definition.names?.(options) ?? []),
      isUnread: payload === "chunks",
    },
    settings,
  );
  planner.through(spec.stages);
  const converts = planner.streamType.files && (settings.from || settings.to);
  if (converts || spec.sinks.some(({ definition }) => definition.takes === "records")) planner.needRecords("any");
  const outputs = spec.sinks.map((sink) => ({ sink, stages: planner.branch().to(sink) }));
  return { ...spec, files, stages: planner.stages, outputs };
}

/** Lays stages end to end, putting in a reader wherever records are needed and a writer wherever bytes are. */
export class ChainPlanner {
  readonly stages: Invocation[] = [];

  constructor(
    public streamType: StreamType,
    private settings: Settings,
  ) {}

  branch(changes?: Partial<Settings>): ChainPlanner {
    return new ChainPlanner(this.streamType, { ...this.settings, ...changes });
  }

  through(invocations: readonly Invocation[]): this {
    for (const [index, invocation] of invocations.entries()) {
      const { takes, gives, opaque } = invocation.definition;
      if (takes === "bytes") this.needBytes(this.streamType.format ?? "lines", gives !== "bytes" && !opaque);
      else if (!opaque) this.needRecords(requiredKind(invocations.slice(index)));
      this.add(invocation);
    }
    return this;
  }

  /** Completes the route for a sink, and gives its stages. */
  to({ definition, options }: Invocation<SinkDefinition>): Invocation[] {
    if (definition.takes === "records") this.needRecords("any");
    if (definition.takes === "bytes") this.needBytesFor(definition.file?.(options) ?? "");
    if (definition.takesLines?.(options)) this.add(invocationOf(readerOf("lines")));
    return [...this.stages, definition.stage?.(options) ?? []].flat();
  }

  private needBytesFor(file: string): void {
    const { isFinished, format = "lines" } = this.streamType;
    const bySuffix = isFinished ? undefined : formatOfPath(file);
    this.needBytes(this.settings.to ?? bySuffix ?? format);
    if (this.streamType.isWritten && this.settings.encoding === BINARY) this.stages.push(invocationOf(toBinary));
  }

  needRecords(wanted: Kind): void {
    const { payload, files } = this.streamType;
    if (payload !== "bytes") return;
    const named = files && (this.settings.from ?? sharedFormat(files, wanted));
    this.add(invocationOf(readerOf(named ?? (wanted === "sequence" ? "fasta" : "lines"))));
  }

  needBytes(format: string, forReader = false): void {
    const { payload, wasBytes = false, isUnread = false } = this.streamType;
    if (payload === "bytes") return;
    const stringsAreBytes = wasBytes || (isUnread && (forReader || "if-fed-bytes"));
    this.add(invocationOf(payload === "chunks" ? bytesOr(writerOf(format), stringsAreBytes) : writerOf(format)));
  }

  private add(given: Invocation): void {
    const { definition, options } = given;
    const before = this.streamType;
    const { name, takes, gives, format, keeps, opaque } = definition;
    if (!fits(before.kind, takes)) {
      const hint =
        takes === "text" ? "Make text of them with template or map." : "If the input is FASTA, say --from fasta.";
      throw new UsageError("MISMATCH", `needs ${KIND_NAMES[takes]}, but gets ${KIND_NAMES[before.kind]}`, {
        stage: name,
        hint,
      });
    }
    if (options.encoding === BINARY) this.settings = { ...this.settings, encoding: BINARY };
    const takesColumns = definition.options?.columns && !given.given.columns;
    const columns = before.columns?.map((path) => path.map((key) => key.replaceAll(".", "\\.")).join("."));
    this.stages.push(takesColumns && columns ? invocationOf(definition, { ...given.given, columns }) : given);
    routesBefore.set(options, this.branch());
    if (gives === "same") return;
    if (opaque)
      this.streamType = {
        payload: "chunks",
        kind: "any",
        wasBytes: before.payload === "bytes" || before.wasBytes,
        isUnread: before.isUnread,
      };
    else if (gives === "bytes") {
      this.streamType =
        takes === "bytes" ? before : { payload: "bytes", kind: "bytes", isWritten: before.payload === "records" };
    } else {
      this.streamType = {
        payload: "records",
        kind: gives,
        format: format ?? keeps?.find((kept) => kept === before.format),
        isFinished: format !== undefined && takes !== "bytes",
        columns: definition.columns?.(options),
      };
    }
  }
}

const KIND_NAMES = { bytes: "bytes", text: "text", sequence: "sequence records", any: "records" };

function fits(given: Kind, taken: Kind): boolean {
  return given === taken || given === "any" || taken === "any";
}

/** The one format that the files' suffixes name. A `.txt` that goes to a stage for sequences is not taken at its word. */
function sharedFormat(files: readonly string[], wanted: Kind): string | undefined {
  const named = new Map(files.map((file) => [formatOfPath(file), file]));
  named.delete(undefined);
  if (wanted === "sequence") named.delete("lines");
  if (named.size <= 1) return [...named.keys()][0];
  const list = Array.from(named, ([format, file]) => `${file} is ${format}`).join(", ");
  throw new UsageError("MIXED_FORMATS", `the inputs have different formats: ${list}`, {
    hint: "Read them all in one way with --from, or run them separately.",
  });
}
