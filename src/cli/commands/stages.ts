import { option } from "../../core/options/option.js";
import { CHAINABLE } from "../args/chain.js";
import { defineCommand } from "../args/command.js";
import { argumentOf, FAMILIES } from "../args/families.js";
import { print } from "../output/terminal.js";

export const stages = defineCommand({
  name: "stages",
  summary: "List the stages, sources and sinks",
  usage: "",
  options: { json: option.flag({ summary: "Print each as a line of JSON" }) },
  async perform({ json }) {
    const all = FAMILIES.flatMap((family) => CHAINABLE.filter((stage) => stage.family === family));
    const rows = all.map((stage) => ({
      name: stage.name,
      argument: argumentOf(stage) || undefined,
      family: stage.family,
      summary: stage.summary,
    }));
    const line = ({ name, argument = "", family = "", summary }: (typeof rows)[number]): string =>
      `${`${name} ${argument}`.padEnd(20)} ${family.padEnd(10)} ${summary}`;
    await print(rows.map((row) => `${json ? JSON.stringify(row) : line(row)}\n`).join(""));
    return 0;
  },
});
