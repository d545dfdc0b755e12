import { UsageError } from "../../core/errors/errors.js";
import { isUrl } from "../../core/options/urls.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { levelFor } from "../../io/compression/options.js";
import { tolerate } from "../../io/failures.js";
import { trueTarget } from "../../io/output/atomic-file.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { followRules } from "./follow-rules.js";
import { allOutputs, otherFilesOf } from "./parallel-split.js";
import type { Plan } from "./plan.js";
import { resumeRules } from "./resume-rules.js";
import { type Rule, writtenFiles } from "./rule.js";

/** Every rule that a plan must keep and that needs no data. `run`, `check` and `explain` all apply this list. */
export function rulesOf(plan: Plan): Rule[] {
  const { follow, checkpoint } = plan.settings;
  return [
    { about: "onError", check: () => requireOnePolicy(plan) },
    ...[...plan.sources, ...allOutputs(plan).map(({ sink }) => sink)].map((end) => ({
      about: end,
      check: () => end.definition.verify?.(end.options),
    })),
    ...outputRules(plan),
    ...(follow ? followRules(plan) : []),
    ...(checkpoint === undefined ? [] : resumeRules(plan)),
  ];
}

/** Throws the error of the first rule that a plan breaks. */
export function requireRunnable(plan: Plan): Plan {
  for (const { check } of rulesOf(plan)) check();
  return plan;
}

function requireOnePolicy({ settings: { onError, rejects, maxRejects } }: Plan): void {
  if (onError !== "fail" || (rejects === undefined && maxRejects === undefined)) return;
  const skipping = rejects === undefined ? "max-rejects skips bad records" : "rejects keeps bad records and continues";
  throw new UsageError("BAD_OPTION", `${skipping}, but on-error says fail`, { hint: "Drop one of the two." });
}

function outputRules(plan: Plan): Rule[] {
  const { report, level } = plan.settings;
  const written = writtenFiles(plan);
  const targets = new Set<string>();
  const claim = (path: string): void => {
    const target = targetOf(path);
    if (target === undefined) return;
    if (targets.has(target)) throw sameOutput("two outputs have this path", path, "Give each its own file.");
    targets.add(target);
  };
  // These hold only some of an input's records, or none, so they may not replace it as an output may.
  const spareInputs = (path: string, what: string): void => {
    const target = targetOf(path);
    const inputs = [...(plan.files ?? []), ...otherFilesOf(plan)];
    if (target !== undefined && inputs.some((input) => !isUrl(input) && targetOf(input) === target))
      throw sameOutput(`the ${what} would replace an input`, path, "Name a file of its own.");
  };
  const rules = written.map(
    ({ path, about }): Rule => ({
      about,
      check(): void {
        if (about === "rejects") spareInputs(path, "rejects");
        claim(path);
        const compression = compressionBySuffix(path);
        if (compression) levelFor(compression.name, path, { settings: { level } });
      },
    }),
  );
  // A tape or an index opens its own files.
  for (const { sink } of allOutputs(plan)) {
    const { path } = sink.options;
    if (typeof path === "string" && !sink.definition.writes) rules.push({ about: sink, check: () => claim(path) });
  }
  if (report === undefined) return rules;
  const checkReport = (): void => {
    spareInputs(report, "report");
    claim(report);
  };
  return [...rules, { about: "report", check: checkReport }];
}

/** The regular file that a path stands for. A failure to find that out is left for the run to report. */
function targetOf(path: string): string | undefined {
  return tolerate(() => (isRegularOutput(path) ? trueTarget(path) : undefined));
}

function sameOutput(reason: string, file: string, hint: string): UsageError {
  return new UsageError("SAME_OUTPUT", reason, { file, hint });
}
