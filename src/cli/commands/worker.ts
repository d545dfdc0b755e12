import { option } from "../../core/options/option.js";
import { serveCluster } from "../../pipelines/cluster/worker.js";
import { SETTINGS } from "../../pipelines/plan/settings.js";
import { defineCommand } from "../args/command.js";
import { say } from "../output/terminal.js";

export const worker = defineCommand({
  name: "worker",
  summary: "Run shards for run --cluster, until stopped",
  usage: "",
  options: {
    cluster: option.text({
      summary: "The Redis to take jobs from, as --cluster redis://HOST",
      placeholder: "URL",
      required: true,
    }),
    root: option.path({
      summary: "The only folder in which jobs may read and write, as --root DIR",
      placeholder: "DIR",
      required: true,
    }),
    threads: SETTINGS.threads,
    memory: SETTINGS.memory,
  },
  async perform({ cluster, root, threads, memory }) {
    const stopping = new AbortController();
    // The first signal lets the current job finish; a second ends the process at once.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stopping.abort());
    await serveCluster({ address: cluster, root, own: { threads, memory }, signal: stopping.signal, log: say });
    return 0;
  },
});
