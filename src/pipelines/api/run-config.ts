import { option } from "../../core/options/option.js";
import { entriesOf } from "../../formats/define-format.js";
import { documentOf, readDocument } from "../config/document.js";
import { loadSpec } from "../config/load.js";
import { planForInput } from "../plan/recognise.js";
import { execute, type Report } from "../run/execute.js";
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
  const spec = await loadSpec(document, { params, settings, formats: entriesOf(formats) });
  return execute(await planForInput(spec, signal, true, onNote), { signal, onNote });
}
