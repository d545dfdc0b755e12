import { pipelineSchema } from "../../pipelines/tooling/schema.js";
import { defineCommand } from "../args/command.js";
import { print } from "../output/terminal.js";

export const schema = defineCommand({
  name: "schema",
  summary: "Print the JSON Schema of pipeline files",
  usage: "",
  options: {},
  async perform() {
    await print(`${JSON.stringify(pipelineSchema(), null, 2)}\n`);
    return 0;
  },
});
