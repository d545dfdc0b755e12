import type { UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { readDocument } from "../../pipelines/config/document.js";
import { problemsOf } from "../../pipelines/tooling/check.js";
import { defineCommand } from "../args/command.js";
import { say } from "../output/terminal.js";
import { param, pipelinePath } from "./pipeline-file.js";

export const check = defineCommand({
  name: "check",
  summary: "Report every problem in pipeline files, without reading any data",
  usage: "PIPELINE...",
  options: { param },
  async perform({ param: pairs }, operands) {
    pipelinePath(operands);
    const problems: UsageError[] = [];
    for (const path of operands) problems.push(...(await problemsOf(readDocument(path), Object.fromEntries(pairs))));
    for (const { message } of problems) say(message.replaceAll("\n", "\n  "));
    say(problems.length > 0 ? counted(problems.length, "problem") : "no problems");
    return problems.length > 0 ? 2 : 0;
  },
});
