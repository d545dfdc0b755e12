import type { Description, Example } from "../../core/stage/definition.js";
import { CHAINABLE } from "../args/chain.js";
import type { Command } from "../args/command.js";
import { argumentOf, FAMILIES } from "../args/families.js";
import { CHAIN_FLAGS, RUN_FLAGS } from "../args/flags.js";
import { commandFor } from "../args/words.js";
import { COMMANDS } from "../commands/list.js";

const WIDTH = 80;
/** The width of the first column of the lists of commands and stages. */
const TERM_WIDTH = 14;

const FLAGS_POINTER = "millrace help flags lists the flags that go anywhere, such as -o and --to.\n";

export function generalHelp(): string {
  const stagesOf = (family: string): string[] =>
    CHAINABLE.flatMap((stage) => (stage.family === family ? stage.name : []));
  return `Usage: millrace STAGE [ARG] [--option...] [then STAGE...] [FILE...]
       millrace COMMAND [ARG...] [--option...]

Stream files of any size through composable stages. With no FILE, stdin is read.

Commands:
${COMMANDS.map(({ name, summary }) => entry(name, summary)).join("")}
Stages:
${FAMILIES.map((family) => entry(family, stagesOf(family).join(", "))).join("")}
Examples:
  millrace group country --sum total then sort --by count orders.csv --to table
  millrace parse-log access then filter 'r.status >= 500' access.log -o 5xx.csv
  millrace trim --quality 20 --min-length 30 reads.fq.gz -o trimmed.fq.gz

millrace NAME --help shows the options of a stage or command.
${FLAGS_POINTER}Exit codes: 0 done, 1 the answer is no, 2 usage or config, 3 bad data, 4 I/O.
`;
}

/** A term and its text, which is wrapped in a column beside it. */
function entry(term: string, text: string): string {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - TERM_WIDTH - 1}}(?= |$)`, "g")) ?? [];
  return lines.map((line, index) => `${`  ${index === 0 ? term : ""}`.padEnd(TERM_WIDTH)}${line}\n`).join("");
}

export function flagsHelp(): string {
  const summary = "These flags may stand anywhere in a chain of stages. A size is written 32768, 32k or 32 KiB.";
  return commandFor({ name: "millrace", summary }, CHAIN_FLAGS).usage("STAGE... [--flag...]").helpInformation();
}

export function stageHelp(stage: Description): string {
  const command = commandFor(stage, {}).name(`millrace ${stage.name}`);
  command.usage(`${argumentOf(stage)} [--option...] [then STAGE...] [FILE...]`.trim());
  const main = stage.argument && stage.options?.[stage.argument];
  if (main) command.argument(`<${main.placeholder}>`, main.summary);
  const examples =
    stage.examples?.map((example) => `\n${exampleText(example).replace(/^/gm, "  ")}\n`).join("") ??
    (stage.sample && `\n${stage.sample.replace(/^/gm, "  ")}\n`);
  return `${command.helpInformation()}${examples ? `\nExamples:${examples}` : ""}\n${FLAGS_POINTER}`;
}

export function commandHelp(command: Command): string {
  const help = commandFor(command, command.runs ? RUN_FLAGS : {}).name(`millrace ${command.name}`);
  return help.usage(`${command.usage} [--option...]`.trim()).helpInformation();
}

/** An example as it would be typed, and what it prints. */
export function exampleText({ command, input, output }: Example): string {
  const format = JSON.stringify(input).slice(1, -1).replaceAll('\\"', '"').replaceAll("%", "%%");
  return `$ printf ${quoted(format)} | millrace ${command.map(quoted).join(" ")}\n${output.replace(/\n$/, "")}`;
}

function quoted(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return word.includes("'") && !/["$`\\!]/.test(word) ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
