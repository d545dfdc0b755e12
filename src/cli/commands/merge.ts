import { option } from "../../core/options/option.js";
import { mergeShards } from "../../pipelines/cluster/merge.js";
import { defineCommand } from "../args/command.js";
import { launch } from "../launch.js";
import { loadOperands, param } from "./pipeline-file.js";

export const merge = defineCommand({
  name: "merge",
  summary: "Join the shards that run --shard made, and write the output",
  usage: "PIPELINE [FILE...]",
  runs: true,
  options: {
    param,
    parts: option.path({ summary: "The folder of shards", placeholder: "DIR", required: true }),
  },
  async perform({ param: pairs, parts }, operands, typed) {
    const { spec, flags } = await loadOperands(operands, Object.fromEntries(pairs), typed);
    return launch(spec, flags, (plan, controls) => mergeShards(plan, parts, controls));
  },
});
