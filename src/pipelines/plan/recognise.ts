import { UsageError } from "../../core/errors/errors.js";
import type { Note } from "../../core/notes/note.js";
import { KIB } from "../../core/options/sizes.js";
import { isUrl } from "../../core/options/urls.js";
import { Run } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { tableFormatOf } from "../../formats/csv/recognise-table.js";
import { tolerate } from "../../io/failures.js";
import { gotWebPage } from "../../io/http/faults.js";
import type { Served } from "../../io/http/served.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, nameOf } from "../../io/input/input-file.js";
import { peek } from "../../io/input/peek.js";
import { readAt } from "../../io/input/seekable.js";
import { awaitsServer, checkServed, downloadOptionsOf } from "./download-options.js";
import { Formats } from "./formats.js";
import { allStages, mainChainOf } from "./parallel-split.js";
import type { Plan, Spec } from "./plan.js";
import { plan } from "./plan.js";
import { formatOfReply } from "./served-format.js";
import { handlesText, listsFields } from "./text-use.js";

/** The formats that a stage for sequences can use. */
const SEQUENCE_FORMATS = ["fasta", "fastq"];
/** A live pipe is read for at most this many lines before its format is decided. */
const LINES_TO_SEE = 5;
const LONG_LINE = 64 * KIB;
const WAIT_MS = 100;

/**
 * Plans a pipeline. If nothing names the input's format, it asks a URL's server. If lines are not enough, it then looks
 * at the input's first bytes. The run goes on with the same download or pipe.
 */
export async function planForInput(
  spec: Spec,
  signal?: AbortSignal,
  mayReadPipes = true,
  onNote?: (note: Note) => void,
): Promise<Plan> {
  if (spec.settings.follow && mayReadPipes) await untilRecognisable(spec, signal, onNote);
  const first = plan(spec);
  const need = needOf(first);
  const { files = [] } = first;
  const path = need
    ? files.find((file) => !isEmptyFile(file) && (!spec.settings.follow || isFile(file)))
    : files.find(isUrl);
  if (path === undefined || (!mayReadPipes && (path === STANDARD_STREAM || !isFile(path)))) return first;
  const asksServer = awaitsServer(first, path) && !mayWorkOnLines(first, need);
  const hasReader = mainChainOf(first).some(isGuess);
  if (!need && !asksServer) return first;
  const run = new Run(spec.settings, () => {});
  const abort = (): void => run.abort(signal?.reason);
  signal?.throwIfAborted();
  signal?.addEventListener("abort", abort);
  // Only complete lines count, so that the answer does not depend on how a pipe's bytes arrive.
  const isEnough = (text: string, served?: Served): boolean => {
    const lines = text.slice(0, text.lastIndexOf("\n") + 1).trimStart();
    const named = asksServer && served ? formatOfReply(served, new Formats(spec.formats)) : undefined;
    if (named && named !== "lines") return named !== "json" || lines.split("\n").length > (hasReader ? 1 : 2);
    if (!need) return served !== undefined;
    return lines.split("\n").length > LINES_TO_SEE || (lines !== "" && formatOf(lines, need, spec) !== undefined);
  };
  const download = downloadOptionsOf(first, files.indexOf(path));
  const { text, peeked, served } = await peek(path, run, isEnough, download).finally(async () => {
    signal?.removeEventListener("abort", abort);
    run.abort(new Error("the first bytes have been read"));
    await run.close();
  });
  try {
    signal?.throwIfAborted();
    const needsRecords = need && (need.isStrict || need.takesAnyTable);
    if (served?.isWebPage && needsRecords && !formatOf(text ?? "", need, spec)) throw gotWebPage(served, nameOf(path));
    const named = asksServer && served && formatFromServer(served, text ?? "", hasReader, spec);
    const informed = named ? { ...spec, served: new Map([[nameOf(path), named]]) } : spec;
    const planned = planForText(informed, text ?? "", nameOf(path));
    if (served) checkServed(planned, path, served);
    return { ...planned, peeked };
  } catch (error) {
    peeked?.close();
    throw error;
  }
}

/** Servers label NDJSON as JSON, and some label everything so. The content therefore has to agree with that label. */
function formatFromServer(served: Served, text: string, hasReader: boolean, spec: Spec): string | undefined {
  const formats = new Formats(spec.formats);
  const named = formatOfReply(served, formats);
  if (named !== "json" || formats.ofPath(served.name)) return named;
  if (!/^\s*[[{]/.test(text)) return undefined;
  // One object on one line is both. A copy of it to a .json file must stay a document.
  const mayBeLines = hasReader || text.trim().includes("\n");
  return mayBeLines && formats.all.find(({ name }) => name === "ndjson")?.recognise?.(text, []) ? "ndjson" : "json";
}

/** A followed file may not exist yet, or be empty. If its format depends on its content, this waits for a first line. */
async function untilRecognisable(spec: Spec, signal?: AbortSignal, onNote?: (note: Note) => void): Promise<void> {
  const hasLine = (path: string): boolean =>
    path === STANDARD_STREAM ||
    (isFile(path) && (inspect(path).size > LONG_LINE || readAt(path, 0, LONG_LINE).includes("\n")));
  const mustWait = (planned: Plan): boolean => !!needOf(planned) && planned.files?.some(hasLine) === false;
  const first = plan(spec);
  if (mustWait(first))
    onNote?.({
      code: "WAITING",
      message: `waiting for ${first.files?.join(", ")} to have a line, which will show its format`,
    });
  while (mustWait(plan(spec))) {
    await new Promise((resolve) => setTimeout(resolve, WAIT_MS));
    signal?.throwIfAborted();
  }
}

/** Plans a pipeline whose input starts with this text. */
export function planForText(spec: Spec, text: string, file?: string): Plan {
  const first = plan(spec);
  const need = needOf(first);
  if (!need || text.trim() === "") return first;
  const recognised = formatOf(text, need, spec);
  if (recognised) return plan(spec, { recognised });
  if (!need.isStrict) return first;
  const names = new Formats(spec.formats).all.flatMap(({ name, reader }) => (reader && name !== "lines" ? name : []));
  throw new UsageError(
    "UNKNOWN_FORMAT",
    need.fields.length > 0
      ? `the pipeline reads the field ${need.fields[0]}, but the input is in no recognised format that has it`
      : "the pipeline needs records with fields, but the input is in no recognised format",
    {
      file,
      hint: `Check the field's name, or name the format with --from (${[...new Set(names)].join(", ")}). A line of text has no fields: it is r itself. For a log, start with parse-log or extract.`,
    },
  );
}

/** Whether a run may choose another reader than this plan, which was made without reading a pipe or a missing file. */
export function dependsOnContent(planned: Plan): boolean {
  const asksServer = planned.files?.some((path) => awaitsServer(planned, path));
  if (asksServer && !mayWorkOnLines(planned, needOf(planned))) return true;
  return (
    planned.files?.some((path) => path === STANDARD_STREAM || !isFile(path)) === true && needOf(planned) !== undefined
  );
}

/** What a pipeline needs that its guessed reader cannot give. */
interface Need {
  /** Top-level fields that a line cannot have. */
  readonly fields: readonly string[];
  /** The only formats that are acceptable, if not all. */
  readonly among?: readonly string[];
  /** Whether the guessed reader cannot be right. Code that also uses the whole record may be meant for lines. */
  readonly isStrict: boolean;
  /** Whether a table counts although no field names one of its columns. */
  readonly takesAnyTable?: boolean;
}

function needOf(planned: Plan): Need | undefined {
  const reader = mainChainOf(planned).find(isGuess);
  if (!reader) return undefined;
  if (asReader(reader.definition).format === "fasta") return { fields: [], among: SEQUENCE_FORMATS, isStrict: false };
  const optional = new Set(allStages(planned).flatMap((stage) => (handlesText(stage) && stage.plan?.fields) || []));
  const paths = reader.plan?.laterFields ?? [];
  const fields = paths
    .flatMap((path) => (optional.has(path) ? [] : path.slice(0, 1)))
    .filter((key) => !/^(?:length|\d{1,3})$/.test(key));
  const mayBeForLines = paths.some((path) => path.length === 0) || fields.every((key) => key in String.prototype);
  if (reader.plan?.laterUse === "fields") return { fields, isStrict: true };
  if (fields.length > 0) return { fields, isStrict: !mayBeForLines };
  if (takersOf(planned, reader).some(listsFields)) return { fields, isStrict: false, takesAnyTable: true };
  const isForLines = paths.some((path) => path.length > 0);
  return !isForLines && prefersFields(planned, reader) ? { fields, isStrict: false, takesAnyTable: true } : undefined;
}

/** Whether the reader's own records reach a stage such as `convert`, and no stage that gets them works on text. */
function prefersFields(planned: Plan, reader: Invocation): boolean {
  const takers = takersOf(planned, reader);
  return takers.some(({ definition }) => definition.traits?.prefersFields) && !takers.some(needsText);
}

/** Whether the pipeline may have been written for lines, as `grep` and `JSON.parse(r)` are. A server does not overrule that. */
function mayWorkOnLines(planned: Plan, need: Need | undefined): boolean {
  const reader = mainChainOf(planned).find(isGuess);
  if (!reader || need?.isStrict || need?.among || need?.takesAnyTable) return false;
  const hasCodeOrPattern = ({ definition, given }: Invocation): boolean =>
    Object.entries(definition.options ?? {}).some(
      ([key, { role }]) => (role === "code" || key === "pattern") && given[key] !== undefined,
    );
  return takersOf(planned, reader).some((stage) => needsText(stage) || hasCodeOrPattern(stage));
}

function needsText(stage: Invocation): boolean {
  return stage.definition.takes === "text" || handlesText(stage);
}

/** The stages that get the reader's own records. */
function takersOf(planned: Plan, reader: Invocation): Invocation[] {
  const chain = mainChainOf(planned);
  const later = chain.slice(chain.indexOf(reader) + 1);
  const last = later.findIndex(({ definition }) => definition.gives !== "same");
  return last < 0 ? later : later.slice(0, last + 1);
}

function formatOf(text: string, { fields, among, takesAnyTable }: Need, { formats }: Spec): string | undefined {
  const candidates = new Formats(formats).all.filter(({ name, reader }) => reader && (among?.includes(name) ?? true));
  const found = candidates.find(({ recognise }) => recognise?.(text, fields))?.name;
  return found ?? (takesAnyTable ? tableFormatOf(text) : undefined);
}

function isGuess({ plan }: Invocation): boolean {
  return plan?.isGuess === true;
}

function isFile(path: string): boolean {
  return tolerate(() => inspect(path).isFile()) ?? false;
}

function isEmptyFile(path: string): boolean {
  return path !== STANDARD_STREAM && isFile(path) && inspect(path).size === 0;
}
