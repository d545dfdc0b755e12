import { UsageError } from "../../core/errors/errors.js";
import { durationOption } from "../../core/options/durations.js";
import { option } from "../../core/options/option.js";
import { runOnCluster } from "../../pipelines/cluster/coordinator.js";
import { runShard } from "../../pipelines/cluster/shard.js";
import { parseShard } from "../../pipelines/cluster/shard-file.js";
import {
  hasShardOutputs,
  pathForShard,
  refuseLimitsOnTotals,
  refuseStaleOutputs,
  writeShardOutputs,
} from "../../pipelines/cluster/shard-outputs.js";
import { otherFilesOf } from "../../pipelines/plan/parallel-split.js";
import { plan } from "../../pipelines/plan/plan.js";
import { refuseUrls } from "../../pipelines/plan/urls.js";
import { defineCommand } from "../args/command.js";
import { launch } from "../launch.js";
import { loadOperands, param } from "./pipeline-file.js";

export const run = defineCommand({
  name: "run",
  summary: "Run a pipeline file; files and -o replace its input and output",
  usage: "PIPELINE [FILE...]",
  runs: true,
  options: {
    param,
    shard: option.text({
      summary: "Run only shard I of N, into --parts or an output with {shard} in its path",
      placeholder: "I/N",
    }),
    cluster: option.text({ summary: "Send the shards to workers through this Redis server", placeholder: "URL" }),
    parts: option.path({
      summary: "The shared folder for shards; with --cluster, beside the output by default",
      placeholder: "DIR",
    }),
    wait: durationOption("With --cluster: give up once no worker has run a job for this long"),
  },
  async perform({ param: pairs, shard, cluster, parts, wait }, operands, typed) {
    const params = Object.fromEntries(pairs);
    const { spec, flags } = await loadOperands(operands, params, typed);
    if (cluster !== undefined || shard !== undefined) {
      const unread = plan(spec);
      refuseUrls([...(unread.files ?? []), ...otherFilesOf(unread)], "a run in shards");
    }
    if (cluster !== undefined && shard === undefined) {
      const [pipeline, ...files] = operands;
      const { threads: _threads, memory: _memory, ...settings } = flags.settings;
      const outputs = flags.sinks.map(({ options }) => String(options.path));
      const request = { address: cluster, parts, wait, pipeline, params, settings, files, outputs };
      return launch(spec, flags, (planned, controls) => runOnCluster(planned, request, controls));
    }
    if (wait !== undefined) throw new UsageError("BAD_OPTION", "--wait is for --cluster", { hint: "Leave it out." });
    if (shard === undefined && parts === undefined) return launch(spec, flags);
    if (shard === undefined || cluster !== undefined) throw badCombination();
    const report = spec.settings.report && pathForShard(spec.settings.report, parseShard(shard));
    return launch({ ...spec, settings: { ...spec.settings, report } }, flags, async (plan, controls) => {
      if (parts !== undefined) return void (await runShard(plan, parseShard(shard), parts, controls));
      if (!hasShardOutputs(plan)) throw badCombination();
      refuseLimitsOnTotals(plan);
      refuseStaleOutputs(plan, parseShard(shard).count);
      return writeShardOutputs(plan, parseShard(shard), controls);
    });
  },
});

function badCombination(): UsageError {
  return new UsageError("BAD_COMMAND", "give --shard and --parts together, or --cluster", {
    hint: "As in: --shard 2/8 --parts parts/, or with no merge: --shard 2/8 -o 'out/part-{shard}.csv'",
  });
}
