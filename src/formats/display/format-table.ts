import { defineWriter } from "../../core/stage/define-stage.js";
import { stdoutTerminal } from "../../io/output/terminal.js";
import { AlignedLayout } from "./aligned-layout.js";
import { PageWriter } from "./page-writer.js";

/**
 * Writes records in aligned columns, for people to read. On a terminal it is coloured and fits the width.
 *
 * @example
 * await pipeline(fromFile("events.ndjson"), head(20), formatTable(), toStdout());
 */
export const formatTable = defineWriter({
  name: "format-table",
  summary: "Write aligned columns, to be read by people",
  family: "Write",
  examples: [
    {
      command: ["format-table", "--from", "csv"],
      input: "part,count\nbolt,120\nwasher,8\n",
      output: "part    count\n------  -----\nbolt      120\nwasher      8\n",
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  format: "table",
  traits: { prefersFields: true },
  start(_, context) {
    const terminal = context.plan.destination === "stdout" ? stdoutTerminal(context.run) : undefined;
    return new PageWriter(
      new AlignedLayout(terminal, (message) => context.run.note("HIDDEN_COLUMNS", message)),
      context,
    );
  },
});
