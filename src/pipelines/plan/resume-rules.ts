import { UsageError } from "../../core/errors/errors.js";
import { formatSize, MIB } from "../../core/options/sizes.js";
import { asReader } from "../../core/stage/reader.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { tolerate } from "../../io/failures.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, nameOf } from "../../io/input/input-file.js";
import { fileAt, isCompressed } from "../../io/input/seekable.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { stdoutSink } from "../../io/output/sinks.js";
import { allOutputs, mainChainOf } from "./parallel-split.js";
import type { Plan } from "./plan.js";
import { type Rule, writtenFiles } from "./rule.js";

/** A file that has no parts is redone from its start, which is only a few seconds' work up to this size. */
const LARGEST_WHOLE_FILE = 64 * MIB;
const WRITE_A_FILE = "Write to a file with -o.";

/** The rules for a run with a checkpoint. One that follows its input may also write to stdout, and has no parts. */
export function resumeRules(plan: Plan): Rule[] {
  const { follow } = plan.settings;
  const sinks = allOutputs(plan).map(
    ({ sink }): Rule => ({
      about: sink,
      check(): void {
        const { resumes, name } = sink.definition;
        if (resumes || (follow && sink.definition === stdoutSink && plan.sinks.includes(sink))) return;
        const hint = plan.sinks.includes(sink) ? WRITE_A_FILE : "Write that branch to a file.";
        throw cannotResume(`what went to ${name} cannot be taken back`, hint);
      },
    }),
  );
  if (follow) return sinks;
  return [
    { about: "checkpoint", check: () => requireParts(plan, "be resumed") },
    { about: "checkpoint", check: () => refuseLargeWholeFiles(plan) },
    ...sinks,
    ...writtenFiles(plan).map(({ path, about }) => ({ about, check: () => requireResumableFile(path) })),
  ];
}

/** Why a plan's input has no parts, if it has none. A file that cannot be examined is left for the run to report. */
export function whyNoParts(plan: Plan): string | undefined {
  if (plan.settings.follow) return "it follows its input";
  if (!plan.files) return "its input is not files";
  const stream = plan.files.find((path) => path === STANDARD_STREAM || tolerate(() => !inspect(path).isFile()));
  if (stream) return `${nameOf(stream)} is not a file, and can be read only once`;
  return asReader(mainChainOf(plan)[0]?.definition).decoder ? undefined : "it does not begin by reading records";
}

/** `purpose` is what the error says cannot be done. */
export function requireParts(plan: Plan, purpose: string): void {
  const why = whyNoParts(plan);
  if (!why) return;
  throw new UsageError("NO_PARTS", `this run cannot ${purpose}: ${why}`, {
    hint: "Give it files, and a stage that reads their records.",
  });
}

function refuseLargeWholeFiles(plan: Plan): void {
  const reader = asReader(mainChainOf(plan)[0]?.definition);
  if (!reader?.decoder || reader.boundary) return;
  const isLargeAndWhole = (path: string): boolean => {
    const { size } = inspect(path);
    return size > LARGEST_WHOLE_FILE && (!reader.partStarts || isCompressed(fileAt(path, size)));
  };
  const large = plan.files?.find((path) => tolerate(() => isLargeAndWhole(path)));
  if (large === undefined) return;
  const hint = `Use a format with one record after another, such as NDJSON, or files of up to ${formatSize(LARGEST_WHOLE_FILE)}.`;
  throw cannotResume(`${large} cannot be read from the middle, as ${reader.name} must read it from the start`, hint);
}

function requireResumableFile(path: string): void {
  if (tolerate(() => !isRegularOutput(path)))
    throw cannotResume(
      `what was written to ${path === STANDARD_STREAM ? "stdout" : path} cannot be taken back`,
      WRITE_A_FILE,
    );
  const { name = "gzip" } = compressionBySuffix(path) ?? {};
  if (name !== "gzip")
    throw cannotResume(`${name} cannot resume in the middle of ${path}`, "Write gzip, or compress it afterwards.");
}

/** The error for a stage whose step has no `save`. */
export function cannotSave({ name, holds }: { name: string; holds?: string }): UsageError {
  const state = holds ? `its state (it holds ${holds})` : "its state";
  return cannotResume(`${name} cannot save ${state}`, "Give that stage a run of its own.");
}

function cannotResume(why: string, hint: string): UsageError {
  return new UsageError("CANNOT_RESUME", `this run could not be resumed: ${why}`, {
    hint: `${hint} Or run it without --checkpoint.`,
  });
}
