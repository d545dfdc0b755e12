import { UsageError } from "../../core/errors/errors.js";
import { asReader } from "../../core/stage/reader.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import type { DecodeSettings } from "../../io/encoding/decoder.js";
import { tolerate } from "../../io/failures.js";
import { cannotFollow } from "../../io/follow/errors.js";
import { isPattern, STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect } from "../../io/input/input-file.js";
import { fileSource } from "../../io/input/sources.js";
import { trueTarget } from "../../io/output/atomic-file.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { mainChainOf } from "./parallel-split.js";
import type { Plan } from "./plan.js";
import { type Rule, writtenFiles } from "./rule.js";

/** The rules for a run with `--follow`. */
export function followRules(plan: Plan): Rule[] {
  const patterns = followedPatterns(plan);
  return [
    { about: "follow", check: () => requireFollowable(plan, patterns) },
    ...writtenFiles(plan).map(({ path, about }) => ({ about, check: () => requireGrowable(path, patterns) })),
  ];
}

/** The paths and globs that a plan follows. Any other source counts as a pipe. */
export function followedPatterns({ sources }: Plan): string[] {
  return sources.flatMap(({ definition, options }) =>
    definition === fileSource ? (options.path as string[]) : [STANDARD_STREAM],
  );
}

function requireFollowable(plan: Plan, patterns: readonly string[]): void {
  if (patterns.some((path) => path === STANDARD_STREAM || tolerate(() => !inspect(path).isFile())))
    throw cannotFollow("only regular files can be", "A pipe or a download is read as it comes, without --follow.");
  const compressed = patterns.find((path) => compressionBySuffix(path));
  if (compressed) throw cannotFollow(`${compressed} is compressed`, "Read it without --follow.");
  const [reader] = mainChainOf(plan);
  if (!asReader(reader?.definition).canFollow) {
    const why = `${reader?.definition.name} must see the end of a file`;
    throw cannotFollow(why, "Lines, NDJSON, CSV, TSV and FASTQ can be followed.");
  }
  const { encoding = plan.settings.encoding, lineEnding = plan.settings.lineEnding }: DecodeSettings = reader.options;
  if (lineEnding === "cr" || /^(?:utf\W?(?:16|32)|ucs)/i.test(encoding ?? ""))
    throw cannotFollow("its lines must end with the byte LF", "Follow a file in UTF-8 or a one-byte encoding.");
}

/** Refuses an output that cannot be written in place while the input is followed. */
export function requireGrowable(path: string, patterns: readonly string[]): void {
  if (!tolerate(() => isRegularOutput(path))) return;
  if (patterns.some((pattern) => !isPattern(pattern) && tolerate(() => trueTarget(pattern) === trueTarget(path))))
    throw new UsageError("SAME_OUTPUT", "this input is also the output", {
      file: path,
      hint: "Write to another file.",
    });
  const { name = "gzip" } = compressionBySuffix(path) ?? {};
  if (name === "gzip") return;
  throw new UsageError("CANNOT_FOLLOW", `${name} output cannot grow in place`, {
    file: path,
    hint: "Write gzip or plain text.",
  });
}
