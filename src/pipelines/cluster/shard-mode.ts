import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { counted } from "../../core/errors/names.js";
import { isNoteCode } from "../../core/notes/codes.js";
import type { Note } from "../../core/notes/note.js";
import { NoteLog } from "../../core/notes/note-log.js";
import { inputTooLarge } from "../../core/runtime/input-limit.js";
import { addReport, emptyReport } from "../../core/runtime/reports.js";
import { onFile } from "../../io/failures.js";
import { AtomicFile, publishFile } from "../../io/output/atomic-file.js";
import { FileWriter } from "../../io/output/file-writer.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, runFor } from "../run/controls.js";
import type { Report } from "../run/execute.js";
import { exceeds, recordsRead, tooManyRejects, whereKept } from "../run/reject-limit.js";
import { mergeShards } from "./merge.js";
import { runShard } from "./shard.js";
import { type Shard, shardPath } from "./shard-file.js";
import { hasShardOutputs, pathForShard, shardOutputPatterns, writeShardOutputs } from "./shard-outputs.js";

/** What a cluster's job leaves in the parts folder, and how the coordinator turns that into the outputs. */
export interface ShardMode {
  /** A shard is finished once all of these exist. */
  filesOf(shard: Shard, folder: string): string[];
  make(shard: Shard, folder: string, controls: Controls): Promise<void>;
  finish(shards: readonly Shard[], folder: string, controls: Controls): Promise<Report>;
}

/** What a shard with outputs of its own tells the coordinator. */
interface ShardReport extends Report {
  /** A report from before notes had codes has only their texts. */
  readonly notes: readonly (Note | string)[];
}

export function shardModeOf(plan: Plan): ShardMode {
  if (hasShardOutputs(plan)) return ownOutputs(plan);
  return {
    filesOf: (shard, folder) => [shardPath(folder, shard)],
    make: (shard, folder, controls) => runShard(plan, shard, folder, controls),
    finish: (_, folder, controls) => mergeShards(plan, folder, controls),
  };
}

/** The outputs wait in the parts folder, and are renamed only once every shard has succeeded. */
function ownOutputs(plan: Plan): ShardMode {
  const patterns = shardOutputPatterns(plan);
  const reportPath = ({ index }: Shard, folder: string): string => join(folder, `${index}.json`);
  // The name keeps its suffix, which selects the compression.
  const waitingPath = (pattern: string, shard: Shard, folder: string): string =>
    join(folder, `${shard.index}-${patterns.indexOf(pattern)}-${basename(pathForShard(pattern, shard))}`);
  return {
    filesOf: (shard, folder) => [
      ...patterns.map((pattern) => waitingPath(pattern, shard, folder)),
      reportPath(shard, folder),
    ],

    async make(shard, folder, controls): Promise<void> {
      const notes: Note[] = [];
      const pathFor = (pattern: string): string => waitingPath(pattern, shard, folder);
      // Notes name the files as the user will find them.
      const published = (note: string): string =>
        patterns.reduce((text, pattern) => text.replaceAll(pathFor(pattern), () => pathForShard(pattern, shard)), note);
      const log = new NoteLog(
        (text, { code }) => void (isNoteCode(code) && notes.push({ code, message: published(text) })),
      );
      // The limits are for all shards together, so `finish` applies them.
      const { maxRejects, onError } = plan.settings;
      const settings = { ...plan.settings, maxRejects: undefined, onError: maxRejects ? ("skip" as const) : onError };
      const report = await writeShardOutputs({ ...plan, settings }, shard, { ...controls, log }, pathFor);
      const run = runFor(plan, controls);
      await run.complete(async () => {
        const writer = new FileWriter(new AtomicFile(reportPath(shard, folder), run), run);
        await writer.write(Buffer.from(JSON.stringify({ ...report, notes })));
        await writer.end();
      });
    },

    async finish(shards, folder, controls): Promise<Report> {
      const started = Date.now();
      const reports = shards.map((shard): ShardReport => {
        const path = reportPath(shard, folder);
        return onFile("read", path, () => JSON.parse(readFileSync(path, "utf8")));
      });
      const stages = reports[0].stages.map(({ name }) => emptyReport(name));
      for (const report of reports)
        for (const [index, stage] of stages.entries()) addReport(stage, report.stages[index]);
      const rejected = reports.reduce((sum, report) => sum + report.rejected, 0);
      const run = runFor(plan, controls);
      run.badRecords.count = rejected;
      const publish = async (chosen: readonly string[]): Promise<void> => {
        for (const shard of shards) {
          for (const pattern of chosen) {
            await publishFile(waitingPath(pattern, shard, folder), pathForShard(pattern, shard));
            run.outputs.published.push(pathForShard(pattern, shard));
          }
        }
      };
      await run.complete(async () => {
        for (const note of reports.flatMap(({ notes }) => notes))
          run.onNote(typeof note === "string" ? { code: "CLUSTER", message: note } : note);
        const { maxRejects: limit, maxBytes = Number.POSITIVE_INFINITY, rejects } = plan.settings;
        if (stages[1].bytesIn > maxBytes) throw inputTooLarge(maxBytes, undefined);
        if (limit && exceeds(limit, rejected, recordsRead(stages))) {
          await publish(rejects === undefined ? [] : [rejects]);
          throw tooManyRejects(limit, rejected, recordsRead(stages), whereKept(rejects));
        }
        run.onCommit(() => publish(patterns));
        if (rejected > 0) run.note("REJECTED", `${counted(rejected, "record")} rejected in all`);
      });
      return { stages, rejected, threads: 1, seconds: (Date.now() - started) / 1000 };
    },
  };
}
