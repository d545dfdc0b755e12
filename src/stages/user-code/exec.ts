import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { asWord, commandOption } from "./command-words.js";
import { programStep } from "./program-step.js";

const FORMATS = ["lines", "ndjson"] as const;

export interface ExecOptions {
  arg?: string | readonly string[];
  send?: "lines" | "ndjson";
  receive?: "lines" | "ndjson";
  cwd?: string;
}

/**
 * Streams records through one long-lived program, with no shell. A failing exit status fails the run.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), exec(["python3", "score.py"], { send: "ndjson" }))
 */
export const exec: {
  <In>(
    command: string | readonly string[],
    options?: ExecOptions & ({ send?: "lines"; receive?: "lines" } | { receive: "lines" }),
  ): Stage<In, string>;
  <In, Out = unknown>(command: string | readonly string[], options: ExecOptions): Stage<In, Out>;
} = defineStage({
  name: "exec",
  summary: "Stream the records through a program",
  family: "Reshape",
  argument: "command",
  options: {
    command: commandOption("The program and its arguments; quotes work, but no shell reads it"),
    arg: option.list(
      option.custom<string, string>({
        summary: "One more word for the command, never split; repeat for more",
        placeholder: "WORD",
        schema: { type: ["string", "number"] },
        parse: asWord,
      }),
    ),
    send: option.choice(FORMATS, { summary: "What the program reads: lines or ndjson", default: "lines" }),
    receive: option.choice(FORMATS, { summary: "What the program writes, if not the same as it reads" }),
    cwd: option.path({ summary: "The folder to run it in, if not the current one" }),
  },
  examples: [
    { command: ["exec", "tr a-z A-Z"], input: "ab\ncd\n", output: "AB\nCD\n" },
    { command: ["exec", "cat", "--receive", "ndjson", "then", "map", "r.n"], input: '{"n":1}\n', output: "1\n" },
  ],
  takes: "any",
  gives: "any",
  dependencies: { startsProgram: true },
  scales: "ordered",
  specialise: ({ send, receive = send }) => ({ gives: receive === "lines" ? "text" : "any" }),
  start: ({ command, arg, send, receive = send, cwd }, context) =>
    programStep({ words: [...command, ...arg], send, receive, cwd }, context),
});
