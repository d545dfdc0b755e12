import { option } from "../../core/options/option.js";
import { planForInput } from "../../pipelines/plan/recognise.js";
import { diagramOf } from "../../pipelines/tooling/diagram.js";
import { findingsOf } from "../../pipelines/tooling/findings.js";
import { defineCommand } from "../args/command.js";
import { drawMermaid, drawText } from "../output/drawing.js";
import { forStdout, print } from "../output/terminal.js";
import { loadOperands, param } from "./pipeline-file.js";

export const explain = defineCommand({
  name: "explain",
  summary: "Draw a pipeline file's plan: readers, writers, threads, fields and memory",
  usage: "PIPELINE [FILE...]",
  runs: true,
  options: { param, mermaid: option.flag({ summary: "Print a Mermaid flowchart" }) },
  async perform({ param: pairs, mermaid }, operands, typed) {
    const { spec } = await loadOperands(operands, Object.fromEntries(pairs), typed);
    const planned = await planForInput(spec, undefined, false);
    const boxes = diagramOf(planned);
    const findings = (): string[] =>
      Object.entries(findingsOf(planned)).map(([topic, text]) => `${`${topic}:`.padEnd(9)}${text}`);
    await print(`${forStdout(mermaid ? drawMermaid(boxes) : [drawText(boxes), "", ...findings()].join("\n"))}\n`);
    return 0;
  },
});
