import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OrderedMerge } from "../../../src/pipelines/parallel/ordered-merge.ts";
import { parallelSettingsOf, partitionerOf } from "../../../src/pipelines/parallel/parallel-settings.ts";
import { PartQueue } from "../../../src/pipelines/parallel/part-queue.ts";
import { WorkerPool } from "../../../src/pipelines/parallel/worker-pool.ts";
import { parsed, resultOf } from "../../stages/conformance/runs.js";
import { folderWith } from "../../support/command.js";
import { eventually } from "../../support/processes.js";
import { FORMATS, repeated } from "./inputs.js";

const BAD_RECORDS = [130, 200, 270];

/** For each format: its lines a record, the lines before the first record, and a record that the reader refuses. */
const CASES = {
  txt: { lines: 1, bad: "caf\xe9\n" },
  ndjson: { lines: 1, bad: '{"id":}\n' },
  csv: { lines: 1, header: "id,text\n", plain: (n) => `${n},the opening\n`, bad: "1,2,3\n" },
  fa: { lines: 2, bad: ">caf\xe9\nAC\n" },
  fq: { lines: 4, bad: "@long\nAC\n+\nIIII\n" },
};

/** An expression that throws for some records, and logs each of those that it meets in a worker. */
const throwing = (log) => `((n) => {
  if (!${JSON.stringify(BAD_RECORDS)}.includes(n)) return n;
  if (!process.getBuiltinModule("node:worker_threads").isMainThread)
    process.getBuiltinModule("node:fs").appendFileSync(${JSON.stringify(log)}, n + " ");
  throw new Error("bad " + n);
})(Number(/\\d+/.exec(r.id ?? r)))`;

/** Gives all parts but the first to a worker, and merges none until it has answered for the last. */
const workerFirst = (failures) => async (plan, assembly, run) => {
  const merge = new OrderedMerge(assembly, plan.split, run);
  const partitioner = partitionerOf(plan, "be tested");
  const [first, ...parts] = partitioner.parts(0, partitioner.rangeCount, false);
  await merge.run(first);
  const parallel = parallelSettingsOf(plan, 0, run);
  // The queue's length depends on the threads, so it is told of many, but gets a pool of one.
  const queue = new PartQueue(merge, { ...parallel, threads: parts.length }, run);
  queue.pool = new WorkerPool(1, plan.split, parallel.settings, run);
  for (const part of parts) expect(queue.offer(part, Number.POSITIVE_INFINITY, true)).toBe(true);
  await eventually(() => expect(queue.jobs.at(-1).outcome).toBeDefined());
  failures.push(...queue.jobs.flatMap(({ outcome }) => outcome.declined ?? []));
  while (!queue.isEmpty) await queue.takeFirst();
};

for (const [suffix, { lines, header = "", bad, plain = FORMATS[suffix].plain }] of Object.entries(CASES)) {
  test.each(["reader", "expression"])(
    `.${suffix}: of errors that the %s meets in several of a worker's parts, the first is reported`,
    async (culprit) => {
      const record = (n) => (culprit === "reader" && BAD_RECORDS.includes(n) ? bad : plain(n));
      const folder = folderWith({ [`in.${suffix}`]: Buffer.from(header + repeated(300, record), "latin1"), log: "" });
      const { stages } = parsed(["map", throwing(join(folder, "log"))]);
      const job = { file: join(folder, `in.${suffix}`), stages, settings: { to: "lines", partSize: 512 } };
      const failures = [];
      const result = await resultOf(job, { feeders: [workerFirst(failures)] });
      expect(failures).toHaveLength(BAD_RECORDS.length);
      if (culprit === "expression") expect(readFileSync(join(folder, "log"), "utf8")).toBe("130 200 270 ");

      expect(result).toEqual(await resultOf(job));
      expect(result.output.join("\n")).toBe(repeated(129, (n) => `${n}\n`));
      const line = Number(/line (\d+)/.exec(result.error)[1]) - (header ? 1 : 0);
      expect(Math.ceil(line / lines)).toBe(130);
    },
  );
}
