import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { asMillraceError } from "../../core/errors/errors.js";
import { isWarning } from "../../core/notes/codes.js";
import { noteText } from "../../core/notes/note.js";
import type { NoteLog } from "../../core/notes/note-log.js";
import type { NestedReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import { onFile, tolerate } from "../../io/failures.js";
import { inspect, nameOf } from "../../io/input/input-file.js";
import { readAt } from "../../io/input/seekable.js";
import { temporaryPath, trueTarget, uniqueEnding } from "../../io/output/atomic-file.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { allOutputs } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { Report } from "./execute.js";

const FOLLOW_EVERY_MS = 10_000;
/** Stands in the file while a run works, so that one which is killed does not leave an earlier run's success there. */
const UNFINISHED = { code: "UNFINISHED", message: "the run has not ended yet, or it was killed" };
/** How every report begins. */
const SIGNATURE = '{\n  "ok": ';

/** The errors that a report file already holds. */
const reported = new WeakSet<object>();

interface FileEntry {
  readonly path: string;
  readonly bytes?: number;
}

/** The file of `--report`. */
export class ReportFile {
  private readonly started = Date.now();
  private run: Run | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The inputs as they were before the run, which may replace one of them. */
  private readonly inputs: readonly FileEntry[];

  constructor(
    private readonly path: string,
    private readonly plan: Plan,
    private readonly log: NoteLog,
  ) {
    const names = plan.sources.map(({ definition, options }) => String(options.path ?? definition.name));
    this.inputs = plan.files?.map(inputEntry) ?? names.map((path) => ({ path }));
    if (isRegularOutput(path)) this.write(UNFINISHED);
  }

  /** Takes the counts from this run. A command that has several calls it with each in turn. */
  watch(run: Run): void {
    this.run = run;
    if (!this.plan.settings.follow) return;
    const update = (): void => {
      try {
        this.write(null);
      } catch (error) {
        run.abort(error);
      }
    };
    this.timer = setInterval(update, FOLLOW_EVERY_MS).unref();
  }

  succeed(report: Report | undefined): void {
    clearInterval(this.timer);
    this.write(null, report);
  }

  /** If the file cannot be written, the run's own error is the one that counts. */
  fail(thrown: unknown): void {
    clearInterval(this.timer);
    tolerate(() => this.write(errorEntry(thrown)));
  }

  private write(error: object | null, report?: Report): void {
    const { run } = this;
    // The coordinator of shards that have their own outputs runs no stage, and has only the sums of their counts.
    const nested = run?.reports.nested() ?? [];
    const stages: readonly NestedReport[] = nested.length > 0 ? nested : (report?.stages ?? []);
    writeReport(this.path, {
      ok: error === null,
      error,
      seconds: (Date.now() - this.started) / 1000,
      rejected: report?.rejected ?? run?.badRecords.count ?? 0,
      notes: this.log.notes.map((note) => {
        const { code, count } = note;
        return { code, isWarning: isWarning(code), message: noteText(note), count };
      }),
      inputs: this.inputs,
      outputs: this.outputs(error === null),
      stages,
    });
  }

  /** The files that were replaced or are growing, and after a success the other places that were written to. */
  private outputs(isOk: boolean): FileEntry[] {
    const files = this.run?.outputs.published ?? [];
    const others = allOutputs(this.plan).flatMap(({ sink: { definition, options } }) => {
      const path = definition.name === "to-stdout" ? "-" : options[definition.argument ?? ""];
      return isOk && typeof path === "string" && !path.includes("{shard}") ? path : [];
    });
    return Array.from(new Set([...files, ...others]), (path) => {
      const stats = tolerate(() => (isRegularOutput(path) ? statSync(path) : undefined));
      return { path: path === "-" ? "stdout" : path, bytes: stats?.size };
    });
  }
}

/**
 * Reports an error that came before a run was planned. Nothing has checked yet that the path is not also an input or an
 * output, so only an earlier report is replaced.
 */
export function reportEarlyFailure(path: unknown, thrown: unknown): void {
  if (typeof path !== "string" || path === "" || reported.has(Object(thrown))) return;
  tolerate(() => {
    const isEmpty = !isRegularOutput(path) || !statSync(path, { throwIfNoEntry: false })?.size;
    if (!isEmpty && readAt(path, 0, SIGNATURE.length).toString() !== SIGNATURE) return;
    const nothing = { seconds: 0, rejected: 0, notes: [], inputs: [], outputs: [], stages: [] };
    writeReport(path, { ok: false, error: errorEntry(thrown), ...nothing });
  });
}

function errorEntry(thrown: unknown): object {
  reported.add(Object(thrown));
  const error = asMillraceError(thrown, "FAILED");
  return { ...error.toJSON(), hint: error.hint, exitCode: error.exitCode };
}

function inputEntry(path: string): FileEntry {
  const stats = tolerate(() => inspect(path));
  return { path: nameOf(path), bytes: stats?.isFile() ? stats.size : undefined };
}

/** Replaces the file in one step, so that a reader never finds half a report. */
function writeReport(path: string, content: object): void {
  const text = `${JSON.stringify(content, undefined, 2)}\n`;
  onFile("write", path, () => {
    if (!isRegularOutput(path)) return writeFileSync(path === "-" ? 1 : path, text, { flag: "a" });
    const target = trueTarget(path);
    const temporary = temporaryPath(target, uniqueEnding());
    mkdirSync(dirname(target), { recursive: true });
    try {
      writeFileSync(temporary, text, { flag: "wx" });
      renameSync(temporary, target);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}
