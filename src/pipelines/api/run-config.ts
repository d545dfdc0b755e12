import { option } from "../../core/options/option.js";
import { getField } from "../../core/values/fields.js";
import { entriesOf } from "../../formats/define-format.js";
import { type ConfigDocument, documentOf, readDocument } from "../config/document.js";
import { examine, loadSpec, type Overrides } from "../config/load.js";
import type { Spec } from "../plan/plan.js";
import { execute, type Report } from "../run/execute.js";
import { reportEarlyFailure } from "../run/report-file.js";
import { runSpec } from "../run/run-spec.js";
import type { RunOptions } from "./signatures.js";

const PATH = option.path({ summary: "A pipeline file", required: true });

/**
 * Runs a pipeline file, or an object of the same shape. Settings given here override the file's.
 *
 * @example
 * const report = await runConfig("long.yaml", { params: { min: 500 } });
 */
export async function runConfig(config: string | URL | object, options: RunOptions = {}): Promise<Report> {
  const { signal, onNote, params, formats, ...settings } = options;
  const document =
    typeof config === "string" || config instanceof URL ? readDocument(PATH.parse(config)) : documentOf(config);
  const spec = await loadToRun(document, { params, settings, formats: entriesOf(formats) });
  return runSpec(spec, { signal, onNote }, execute);
}

/** Loads a pipeline that is about to run. If it cannot be loaded, its report says so, where the report's path can be told. */
export async function loadToRun(document: ConfigDocument, overrides: Overrides): Promise<Spec> {
  try {
    return await loadSpec(document, overrides);
  } catch (error) {
    const { spec } = await examine(document, overrides).catch(() => ({ spec: undefined }));
    reportEarlyFailure(getField(overrides.settings, ["report"]) ?? spec?.settings.report, error);
    throw error;
  }
}
