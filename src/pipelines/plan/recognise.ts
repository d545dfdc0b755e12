import { UsageError } from "../../core/errors/errors.js";
import { Run } from "../../core/runtime/run.js";
import { tolerate } from "../../io/failures.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, nameOf } from "../../io/input/input-file.js";
import { peek } from "../../io/input/peek.js";
import { Formats } from "./formats.js";
import { mainChainOf } from "./parallel-split.js";
import type { Plan, Spec } from "./plan.js";
import { plan } from "./plan.js";

/** The formats that a stage for sequences can use. */
const SEQUENCE_FORMATS = ["fasta", "fastq"];
/** Every format shows itself within this many lines, so a live pipe is not waited on for more. */
const LINES_TO_SEE = 4;

/** Plans a pipeline. If nothing names the input's format, and lines will not do, it looks at the input's first bytes. */
export async function planForInput(spec: Spec, signal?: AbortSignal, mayReadPipes = true): Promise<Plan> {
  const first = plan(spec);
  const need = needOf(first);
  const path = need && first.files?.find((file) => !isEmptyFile(file));
  if (!need || path === undefined || (!mayReadPipes && (path === STANDARD_STREAM || !isFile(path)))) return first;
  const run = new Run({ ...spec.settings, onNote: () => {} });
  const abort = (): void => run.abort(signal?.reason);
  signal?.throwIfAborted();
  signal?.addEventListener("abort", abort);
  const isEnough = (text: string): boolean =>
    text.trim().split("\n").length > LINES_TO_SEE || (text.includes("\n") && formatOf(text, need, spec) !== undefined);
  const { text, peeked } = await peek(path, run, isEnough).finally(async () => {
    signal?.removeEventListener("abort", abort);
    run.abort(new Error("the first bytes have been read"));
    await run.close();
  });
  try {
    signal?.throwIfAborted();
    return { ...planForText(spec, text ?? "", nameOf(path)), peeked };
  } catch (error) {
    peeked?.close();
    throw error;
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
  const names = new Formats(spec.formats).names.filter((name) => name !== "lines");
  throw new UsageError(
    "UNKNOWN_FORMAT",
    `the pipeline reads the field ${need.fields[0]}, but the input seems to be lines of text`,
    {
      file,
      hint: `Name its format with --from (${names.join(", ")}). A line itself is r.`,
    },
  );
}

/** What a pipeline needs that its guessed reader cannot give. */
interface Need {
  /** Top-level fields that a line cannot have. */
  readonly fields: readonly string[];
  /** The only formats that would do, if not all. */
  readonly among?: readonly string[];
  /** Whether the guessed reader cannot be right. Code that also uses the whole record may be meant for lines. */
  readonly isStrict: boolean;
}

function needOf(planned: Plan): Need | undefined {
  const reader = mainChainOf(planned).find(({ plan }) => plan?.isGuess);
  if (!reader) return undefined;
  if (reader.definition.format === "fasta") return { fields: [], among: SEQUENCE_FORMATS, isStrict: false };
  const paths = reader.plan?.laterFields ?? [];
  const usesWhole = paths.some((path) => path.length === 0);
  const isOfLine = (key: string): boolean => /^(?:length|\d{1,3})$/.test(key) || (usesWhole && key in String.prototype);
  const fields = paths.flatMap((path) => path.slice(0, 1)).filter((key) => !isOfLine(key));
  return fields.length > 0 ? { fields, isStrict: !usesWhole } : undefined;
}

function formatOf(text: string, { fields, among }: Need, { formats }: Spec): string | undefined {
  const candidates = new Formats(formats).all.filter(({ name, reader }) => reader && (among?.includes(name) ?? true));
  return candidates.find(({ recognise }) => recognise?.(text, fields))?.name;
}

function isFile(path: string): boolean {
  return tolerate(() => inspect(path).isFile()) ?? false;
}

function isEmptyFile(path: string): boolean {
  return path !== STANDARD_STREAM && isFile(path) && inspect(path).size === 0;
}
