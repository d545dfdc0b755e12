import type { UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { isWarning } from "../../core/notes/codes.js";
import type { Note } from "../../core/notes/note.js";
import { notesTo } from "../../core/notes/note-log.js";
import { readDocument } from "../../pipelines/config/document.js";
import { checkDocument } from "../../pipelines/tooling/check.js";
import { defineCommand } from "../args/command.js";
import { readRunFlags } from "../launch.js";
import { say } from "../output/terminal.js";
import { overridesOf, param, pipelinePath } from "./pipeline-file.js";

export const check = defineCommand({
  name: "check",
  summary: "Report every problem in pipeline files, without reading any data",
  usage: "PIPELINE...",
  runs: true,
  options: { param },
  async perform({ param: pairs }, operands, typed) {
    pipelinePath(operands);
    const flags = readRunFlags(typed);
    const problems: UsageError[] = [];
    const give = notesTo(say);
    const aboutFlags = flags.warnings.map((message): Note => ({ code: "REPEATED_OPTION", message }));
    const warnings = new Set<string>();
    for (const path of operands) {
      const found = await checkDocument(readDocument(path), overridesOf(flags, Object.fromEntries(pairs)), aboutFlags);
      problems.push(...found.problems);
      for (const note of flags.quiet ? [] : found.notes) give(note);
      for (const note of found.notes) if (isWarning(note.code)) warnings.add(JSON.stringify(note));
    }
    for (const { message } of problems) say(message.replaceAll("\n", "\n  "));
    const verdict = problems.length > 0 ? counted(problems.length, "problem") : "no problems";
    say(warnings.size > 0 ? `${verdict}, ${counted(warnings.size, "warning")}` : verdict);
    return problems.length > 0 ? 2 : 0;
  },
});
