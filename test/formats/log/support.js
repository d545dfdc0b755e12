import { join } from "node:path";
import { parsed, resultOf } from "../../stages/conformance/runs.js";
import { folderWith } from "../../support/command.js";

/** Runs some command-line words on a file of these lines, in this process. */
export function onLines(lines, words, how) {
  const file = join(folderWith({ "in.log": `${lines.join("\n")}\n` }), "in.log");
  const { stages, settings } = parsed(words);
  return resultOf({ file, stages, settings: { ...settings, partSize: how?.partSize } }, how);
}
