import { UsageError } from "../../core/errors/errors.js";
import type { Params } from "../../core/expression/expression.js";
import { callOf } from "../../core/stage/define-stage.js";
import type { Call, Kind } from "../../core/stage/definition.js";
import type { Cargo, SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import type { FieldPath } from "../../core/values/fields.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { kindWanted, routesBefore } from "../branching/nested.js";
import { bytesOr, toBinary } from "./adapters.js";
import { formatOfPath, readerOf, writerOf } from "./formats.js";
import type { Settings } from "./settings.js";

/** A pipeline as the user wrote it, in any of the three faces. */
export interface Spec {
  readonly sources: readonly Call<SourceDefinition>[];
  readonly stages: readonly Call[];
  readonly sinks: readonly Call<SinkDefinition>[];
  readonly settings: Settings;
  readonly params: Params;
}

/** A sink, and the writer that it alone needs. */
export interface Output {
  readonly stages: readonly Call[];
  readonly sink: Call<SinkDefinition>;
}

/** A pipeline with its readers and writers filled in. */
export interface Plan extends Spec {
  /** The input files, with globs expanded, if all of the input is files. */
  readonly files?: readonly string[];
  readonly outputs: readonly Output[];
}

/** What is known, before any data is read, of what travels at one point of a pipeline. */
export interface Traffic {
  readonly cargo: Cargo;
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
  const cargo = sources[0].definition.gives;
  if (sources.some(({ definition }) => definition.gives !== cargo)) {
    throw new UsageError("MISMATCH", "some inputs give bytes and others records", {
      hint: "Give each kind a pipeline.",
    });
  }
  const route = new Route(
    {
      cargo,
      kind: cargo === "bytes" ? "bytes" : "any",
      files: files ?? sources.flatMap(({ definition, options }) => definition.names?.(options) ?? []),
      isUnread: cargo === "chunks",
    },
    settings,
  );
  route.through(spec.stages);
  const converts = route.traffic.files && (settings.from || settings.to);
  if (converts || spec.sinks.some(({ definition }) => definition.takes === "records")) route.needRecords("any");
  const outputs = spec.sinks.map((sink) => ({ sink, stages: route.branch().to(sink) }));
  return { ...spec, files, stages: route.stages, outputs };
}

/** Lays stages end to end, putting in a reader wherever records are needed and a writer wherever bytes are. */
export class Route {
  readonly stages: Call[] = [];

  constructor(
    public traffic: Traffic,
    private settings: Settings,
  ) {}

  branch(changes?: Partial<Settings>): Route {
    return new Route(this.traffic, { ...this.settings, ...changes });
  }

  through(calls: readonly Call[]): this {
    for (const [index, call] of calls.entries()) {
      const { takes, gives, opaque } = call.definition;
      if (takes === "bytes") this.needBytes(this.traffic.format ?? "lines", gives !== "bytes" && !opaque);
      else if (!opaque) this.needRecords(kindWanted(calls.slice(index)));
      this.add(call);
    }
    return this;
  }

  /** Completes the route for a sink, and gives its stages. */
  to({ definition, options }: Call<SinkDefinition>): Call[] {
    if (definition.takes === "records") this.needRecords("any");
    if (definition.takes === "bytes") this.needBytesFor(definition.file?.(options) ?? "");
    if (definition.takesLines?.(options)) this.add(callOf(readerOf("lines")));
    return [...this.stages, definition.stage?.(options) ?? []].flat();
  }

  private needBytesFor(file: string): void {
    const { isFinished, format = "lines" } = this.traffic;
    const bySuffix = isFinished ? undefined : formatOfPath(file);
    this.needBytes(this.settings.to ?? bySuffix ?? format);
    if (this.traffic.isWritten && this.settings.encoding === BINARY) this.stages.push(callOf(toBinary));
  }

  needRecords(wanted: Kind): void {
    const { cargo, files } = this.traffic;
    if (cargo !== "bytes") return;
    const named = files && (this.settings.from ?? sharedFormat(files, wanted));
    this.add(callOf(readerOf(named ?? (wanted === "sequence" ? "fasta" : "lines"))));
  }

  needBytes(format: string, forReader = false): void {
    const { cargo, wasBytes = false, isUnread = false } = this.traffic;
    if (cargo === "bytes") return;
    const stringsAreBytes = wasBytes || (isUnread && (forReader || "if-fed-bytes"));
    this.add(callOf(cargo === "chunks" ? bytesOr(writerOf(format), stringsAreBytes) : writerOf(format)));
  }

  private add(given: Call): void {
    const { definition, options } = given;
    const before = this.traffic;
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
    this.stages.push(takesColumns && columns ? callOf(definition, { ...given.given, columns }) : given);
    routesBefore.set(options, this.branch());
    if (gives === "same") return;
    if (opaque)
      this.traffic = {
        cargo: "chunks",
        kind: "any",
        wasBytes: before.cargo === "bytes" || before.wasBytes,
        isUnread: before.isUnread,
      };
    else if (gives === "bytes") {
      this.traffic =
        takes === "bytes" ? before : { cargo: "bytes", kind: "bytes", isWritten: before.cargo === "records" };
    } else {
      this.traffic = {
        cargo: "records",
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
