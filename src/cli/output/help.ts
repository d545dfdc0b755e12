import { Command as Commander } from "commander";
import type { Description, Example } from "../../core/stage/definition.js";
import { CHAINABLE, flagsBeside } from "../args/chain.js";
import type { Command } from "../args/command.js";
import { argumentOf, FAMILIES } from "../args/families.js";
import { CHAIN_FLAGS, RUN_FLAGS } from "../args/flags.js";
import { commandFor } from "../args/words.js";
import { COMMANDS } from "../commands/list.js";

const FOOTER = `
With no FILE, stdin is read. millrace STAGE --help shows a stage's options and examples.

Example:
  millrace filter 'r.sequence.length >= 100' then template '{id}: {sequence}' genome.fa.gz -o long.txt

Exit codes: 0 done, 1 the answer is no, 2 usage or config, 3 bad data, 4 I/O.
`;

export function generalHelp(): string {
  const summary = "Stream files of any size through composable stages.";
  const root = commandFor({ name: "millrace", summary }, CHAIN_FLAGS);
  root.usage("STAGE [ARG] [--option...] [then STAGE...] [FILE...]").helpCommand(false);
  root.configureHelp({ subcommandTerm: (entry) => `${entry.name()} ${entry.usage()}`.trim() });
  const add = ({ name, summary }: Description, usage: string, group: string): void => {
    root.addCommand(
      new Commander(name)
        .description(summary)
        .usage(usage || " ")
        .helpGroup(`${group}:`),
    );
  };
  for (const family of FAMILIES) {
    for (const stage of CHAINABLE) if (stage.family === family) add(stage, argumentOf(stage), family);
  }
  for (const command of COMMANDS) add(command, command.usage, "Commands");
  return root.helpInformation() + FOOTER;
}

export function stageHelp(stage: Description): string {
  const command = commandFor(stage, flagsBeside(stage)).name(`millrace ${stage.name}`);
  command.usage(`${argumentOf(stage)} [--option...] [then STAGE...] [FILE...]`.trim());
  const main = stage.argument && stage.options?.[stage.argument];
  if (main) command.argument(`<${main.placeholder}>`, main.summary);
  const examples =
    stage.examples?.map((example) => `\n${exampleText(example).replace(/^/gm, "  ")}\n`).join("") ??
    (stage.sample && `\n${stage.sample.replace(/^/gm, "  ")}\n`);
  return command.helpInformation() + (examples ? `\nExamples:${examples}` : "");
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
