import { UsageError } from "../../core/errors/errors.js";
import { invocationOf, specialised } from "../../core/stage/define-stage.js";
import type { Description, Invocation, Kind, StageDefinition, StagePlan } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { asReader } from "../../core/stage/reader.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { type InputFields, stagesAfter } from "../../stages/cast/after-reader.js";
import { bytesOr, joinTextFiles, linesOr, textOnly, toBinary, unpack } from "./adapters.js";
import type { BranchingPlan, BranchPlan, ChainPlan, OutputPlan } from "./chain-plan.js";
import { type CopySettings, howToCopy } from "./copying.js";
import { destinationOf, writingTo } from "./destination.js";
import { cannotWrite, Formats, isMarkdownPath, otherFormatOf } from "./formats.js";
import type { Settings } from "./settings.js";
import { hasSideInput, type StreamType, typeAfter, UNKNOWN } from "./stream-type.js";

/** The definition of a stage that holds other stages. */
export interface BranchingStage extends StageDefinition {
  planBranches(before: ChainPlanner): BranchPlan[];
}

function isBranching(definition: StageDefinition): definition is BranchingStage {
  return "planBranches" in definition;
}

/** What all chains of a pipeline share. */
export interface PlanningContext {
  readonly settings: Pick<Settings, "from"> & CopySettings & InputFields;
  readonly formats: Formats;
  /** The format that the input's content shows, for input whose name does not give one. */
  readonly recognised?: string;
  /** Gets the error of each stage or sink that does not fit. Planning then continues, to find the others. */
  onProblem?(culprit: Invocation<Description>, error: unknown): void;
}

/** The context of a stage or sink that runs outside a pipeline. */
export const STANDALONE: PlanningContext = {
  settings: { from: undefined, to: undefined, encoding: undefined },
  formats: new Formats(),
};

const KIND_NAMES = { bytes: "bytes", text: "text", sequence: "sequence records", any: "records" };

/** Joins stages into a chain. It inserts a reader wherever records are needed, and a writer wherever bytes are. */
export class ChainPlanner {
  readonly stages: Invocation[] = [];
  private beforeLast = UNKNOWN;

  constructor(
    public streamType: StreamType,
    private context: PlanningContext = STANDALONE,
  ) {}

  /** A planner for a chain that starts here. */
  fork(changes?: Partial<PlanningContext["settings"]>): ChainPlanner {
    return new ChainPlanner(this.streamType, { ...this.context, settings: { ...this.context.settings, ...changes } });
  }

  /** A planner for a chain within a stage, which has its own input type. It knows the same formats. */
  nested(streamType: StreamType): ChainPlanner {
    return new ChainPlanner(streamType, { ...this.context, settings: STANDALONE.settings });
  }

  through(invocations: readonly Invocation[]): this {
    for (const [index, invocation] of invocations.entries()) {
      const { takes, gives, traits: { opaque } = {} } = invocation.definition;
      this.check(invocation, () => {
        if (takes === "bytes")
          this.needBytes(
            this.context.formats.writableOrLines(this.streamType.schema.format),
            gives !== "bytes" && !opaque,
          );
        else if (!opaque) this.needRecords(requiredKind(invocations.slice(index)));
        this.add(invocation);
      });
    }
    return this;
  }

  /** Completes the chain with its outputs. */
  to(sinks: readonly Invocation<SinkDefinition>[]): ChainPlan {
    const writer = this.lendsWriterTo(sinks) ? this.stages.splice(-1) : [];
    if (writer.length > 0) this.streamType = this.beforeLast;
    const outputs = sinks.map((sink): OutputPlan => {
      const planner = this.fork();
      if (sink.definition.splitsBy) return planner.toManyFiles(sink, writer);
      planner.through(writer).check(sink, () => planner.prepareFor(sink));
      const json = destinationOf(sink) === "stdout" ? planner.streamType.json : undefined;
      return { sink, stages: writingTo(sink, planner.stages), json };
    });
    const isWrittenHere = outputs.length === 1 && outputs[0].stages.length === 0;
    return { stages: isWrittenHere ? writingTo(sinks[0], this.stages) : this.stages, outputs };
  }

  /** Whether the last stage is a writer that moves into the outputs, because one of them needs it for each file. */
  lendsWriterTo(sinks: readonly Invocation<SinkDefinition>[]): boolean {
    const last = this.stages.at(-1)?.definition;
    const isWriter = last?.gives === "bytes" && last.takes !== "bytes";
    return isWriter && sinks.some(({ definition }) => definition.splitsBy);
  }

  needRecords(wanted: Kind): void {
    const { payload, files } = this.streamType;
    if (payload !== "bytes") return;
    const { settings, recognised } = this.context;
    const named = files && (settings.from ?? recognised ?? this.sharedFormat(files, wanted));
    const isGuess = files && !settings.from && !recognised && (named ?? "lines") === "lines";
    const format = named ?? (wanted === "sequence" ? "fasta" : "lines");
    this.infer(this.context.formats.stage(format, "reader"), { isGuess });
  }

  needBytes(format: string, forReader = false, adapt = (writer: StageDefinition) => writer): void {
    const { payload, wasBytes = false, isUnread = false, isOneDocument } = this.streamType;
    if (payload === "bytes") return;
    const stringsAreBytes = wasBytes || (isUnread && (forReader || "if-fed-bytes"));
    const writer = adapt(this.context.formats.stage(format, "writer"));
    this.infer(payload === "chunks" ? bytesOr(writer, stringsAreBytes) : writer, { mayBeWholeDocument: isOneDocument });
  }

  /** Runs a step of planning that may fail through the fault of a stage or sink. */
  check(culprit: Invocation<Description>, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!this.context.onProblem) throw error;
      this.context.onProblem(culprit, error);
      this.streamType = UNKNOWN;
    }
  }

  private toManyFiles(sink: Invocation<SinkDefinition>, writer: readonly Invocation[]): OutputPlan {
    this.check(sink, () => this.needRecords("any"));
    const planner = new ChainPlanner({ ...this.streamType, payload: "records", isOneDocument: false }, this.context);
    planner.through(writer).check(sink, () => planner.needBytesFor(sink.definition.file?.(sink.options) ?? "", true));
    const fileStages = writingTo(sink, planner.stages).map((stage) => ({
      ...stage,
      plan: { ...stage.plan, isPerFile: true },
    }));
    return { sink, stages: this.stages, fileStages };
  }

  private prepareFor({ definition, options }: Invocation<SinkDefinition>): void {
    if (definition.takes === "records") this.needRecords("any");
    if (definition === fileSink || definition === stdoutSink) this.copyTo(definition.file?.(options));
    if (definition.takes === "bytes") this.needBytesFor(definition.file?.(options) ?? "", definition === fileSink);
    if (definition.takesLines?.(options)) this.infer(this.context.formats.stage("lines", "reader"));
    const own = definition.stage?.(options);
    if (own) this.stages.push({ ...own, plan: { isInferred: true } });
  }

  private needBytesFor(path: string, isFile: boolean): void {
    const { formats, settings } = this.context;
    const named = formats.ofPath(path);
    const other = isFile && !named && !settings.to ? otherFormatOf(path) : undefined;
    const {
      payload,
      isFinished,
      schema: { format = "lines" },
    } = this.streamType;
    if (other && isMarkdownPath(path) && payload === "records" && !isFinished && this.streamType.kind !== "text") {
      const table = formats.stage("markdown", "writer");
      // Records that came from code may yet turn out to be text.
      this.infer(format === "lines" ? linesOr(table, formats.stage("lines", "writer")) : table);
    } else if (other && payload === "records" && (other === "binary" || format !== "lines")) throw cannotWrite(path);
    const mayBeObjects = other && payload === "records" && this.streamType.kind !== "text";
    const chosen =
      settings.to ?? (isFinished && !formats.isBinary(named) ? undefined : named) ?? formats.writableOrLines(format);
    this.needBytes(chosen, false, (writer) => (mayBeObjects ? textOnly(writer, path) : writer));
    if (this.streamType.isWritten && settings.encoding === BINARY) this.infer(toBinary);
  }

  /** Adds what the bytes of files need on their way to a file or to stdout. */
  private copyTo(output: string | undefined): void {
    const { files } = this.streamType;
    const how = files && howToCopy(files, output, this.context.formats, this.context.settings);
    if (how === "records") this.needRecords("any");
    if (how !== "decompressed" && how !== "lines") return;
    this.infer(unpack);
    this.stages.push({ ...invocationOf(how === "lines" ? joinTextFiles : toBinary), plan: { isInferred: true } });
  }

  private infer(definition: StageDefinition, plan?: StagePlan): void {
    this.add({ ...invocationOf(definition), plan: { ...plan, isInferred: true } });
  }

  private add(given: Invocation): void {
    const special = hasSideInput(given.definition) && given.definition.withFormats(given.options, this.context.formats);
    const invocation = special ? { ...given, definition: specialised(given.definition, special) } : given;
    const { definition, options } = invocation;
    const { kind, schema } = this.streamType;
    const { name: stage, takes } = definition;
    if (kind !== takes && kind !== "any" && takes !== "any") {
      const hint =
        takes === "text" ? "Make text of them with template or map." : "If the input is FASTA, say --from fasta.";
      throw new UsageError("MISMATCH", `needs ${KIND_NAMES[takes]}, but gets ${KIND_NAMES[kind]}`, { stage, hint });
    }
    if (options.encoding === BINARY) this.context = this.fork({ encoding: BINARY }).context;
    const branches = isBranching(definition) ? definition.planBranches(this) : undefined;
    const plan: BranchingPlan = {
      ...invocation.plan,
      readsInput: asReader(definition).decoder && !this.streamType.isWritten,
      branches,
      schema,
    };
    this.stages.push({ ...invocation, plan });
    this.beforeLast = this.streamType;
    const isWritten = this.streamType.isWritten;
    this.streamType = typeAfter(invocation, this.streamType, this.context.formats);
    // These leave the records in their format, so the stream's type stays.
    if (!isWritten) this.stages.push(...stagesAfter(invocation, this.context.settings));
  }

  /** The one format that the files' suffixes name. A `.txt` file counts as FASTA for a stage that needs sequences. */
  private sharedFormat(files: readonly string[], wanted: Kind): string | undefined {
    const named = new Map(files.map((file) => [this.context.formats.ofPath(file), file]));
    named.delete(undefined);
    if (wanted === "sequence") named.delete("lines");
    if (named.size <= 1) return [...named.keys()][0];
    const list = Array.from(named, ([format, file]) => `${file} is ${format}`).join(", ");
    throw new UsageError("MIXED_FORMATS", `the inputs have different formats: ${list}`, {
      hint: "Read them all in one way with --from, or run them separately.",
    });
  }
}

/** The input kind required by the first stage that requires one. */
export function requiredKind(invocations: readonly Invocation[]): Kind {
  const first = invocations.find(({ definition }) => definition.takes !== "any" || definition.gives !== "same");
  return first?.definition.takes ?? "any";
}
