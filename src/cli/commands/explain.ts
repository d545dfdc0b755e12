import { notesTo } from "../../core/notes/note-log.js";
import { option } from "../../core/options/option.js";
import { loadSpec } from "../../pipelines/config/load.js";
import { failsAt } from "../../pipelines/plan/failure-policy.js";
import { planForInput } from "../../pipelines/plan/recognise.js";
import { failureAt } from "../../pipelines/run/controls.js";
import { diagramOf } from "../../pipelines/tooling/diagram.js";
import { findingsOf } from "../../pipelines/tooling/findings.js";
import { schemaLines } from "../../pipelines/tooling/schemas.js";
import { tryPlan } from "../../pipelines/tooling/trial.js";
import { defineCommand } from "../args/command.js";
import { drawMermaid, drawText } from "../output/drawing.js";
import { forStdout, print, say } from "../output/terminal.js";
import { loadOperands, param } from "./pipeline-file.js";

export const explain = defineCommand({
  name: "explain",
  summary: "Draw a pipeline file's plan: readers, writers, threads, fields and memory",
  usage: "PIPELINE [FILE...]",
  runs: true,
  options: { param, mermaid: option.flag({ summary: "Print a Mermaid flowchart" }) },
  async perform({ param: pairs, mermaid }, operands, typed) {
    const { spec, flags } = await loadOperands(operands, Object.fromEntries(pairs), typed, loadSpec);
    const planned = await planForInput(spec, undefined, false);
    const { problems, notes } = await tryPlan(planned);
    if (problems.length > 0) throw problems[0].error;
    const fatal = notes.find(({ note }) => failsAt(note.code, spec.settings));
    if (fatal) throw failureAt(fatal.note);
    const give = notesTo(say);
    for (const message of flags.quiet ? [] : flags.warnings) give({ code: "REPEATED_OPTION", message });
    for (const { note } of flags.quiet ? [] : notes) give(note);
    const boxes = diagramOf(planned);
    const schemas = mermaid ? [] : await schemaLines(planned);
    const topics = {
      Schema: schemas.join(`\n${" ".repeat(9)}`) || "not known before the run.",
      ...findingsOf(planned),
    };
    const findings = (): string[] => Object.entries(topics).map(([topic, text]) => `${`${topic}:`.padEnd(9)}${text}`);
    await print(`${forStdout(mermaid ? drawMermaid(boxes) : [drawText(boxes), "", ...findings()].join("\n"))}\n`);
    return 0;
  },
});
