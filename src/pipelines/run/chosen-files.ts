import { isUrl } from "../../core/options/urls.js";
import type { Run } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { inspect } from "../../io/input/input-file.js";
import { releasedDigestsOf } from "../legacy/index.js";
import type { Plan } from "../plan/plan.js";

/** Leaves out the files that the only sink says it has already, as an index does. */
export function withChosenFiles(plan: Plan, run: Run): Plan {
  const { files, sinks, stages, settings } = plan;
  if (!files || sinks.every(({ definition }) => !definition.choose)) return plan;
  const canSkip =
    sinks.length === 1 &&
    stages.every(({ definition }) => definition.scales === "per-record" || asReader(definition).decoder);
  // How the input is split into parts does not change what an index holds. Indexes store these digests in their first form.
  const { parameters, pipeline, modules } = releasedDigestsOf({
    ...plan,
    outputs: [],
    settings: { ...settings, partSize: undefined },
  });
  const recipe = canSkip ? [parameters, pipeline, modules].map((digest) => digest.slice(0, 8)).join("") : undefined;
  const local = files.filter((file) => !isUrl(file));
  const [chosen = local] = sinks.map(({ definition, options }) => definition.choose?.(options, run, local, recipe));
  run.input.progress.total &&= chosen.reduce((sum, file) => sum + inspect(file).size, 0);
  if (local.length === files.length) return { ...plan, files: chosen };
  const wanted = new Set(chosen);
  return { ...plan, files: files.filter((file) => isUrl(file) || wanted.delete(file)) };
}
