import { relative, resolve } from "node:path";
import type { Run } from "../../core/runtime/run.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import type { FollowedFile } from "../../io/follow/followed-file.js";
import type { SavedFile } from "../../io/follow/log.js";
import { Log } from "../../io/follow/log.js";
import { OpenFiles } from "../../io/follow/open-files.js";
import { findFile } from "../../io/follow/rotated-files.js";
import { expand, isPattern } from "../../io/input/globs.js";
import type { GrowingReader } from "./growing-reader.js";

/** A file that has been rotated or removed is read until it has not grown for this long. */
const LINGER_MS = 60_000;
/** Globs are expanded seldom enough to take no more than one part in this many of the time. */
const SCAN_SHARE = 200;

/** The files of each followed path, by that path. Checkpoints store this. */
export type SavedLogs = ReadonlyMap<string, readonly SavedFile[]>;

/** Keeps track of the files that some paths and globs name, and reads what is new in them. */
export class Follower {
  /** Whether anything has been read, or a file taken up or closed, since this was last cleared. */
  hasChanged = true;
  /** When the paths were last searched for. A log that is unknown has had no lines before then. */
  scannedAt: number | undefined;
  private readonly logs = new Map<string, Log>();
  private readonly open: OpenFiles;
  private nextScan = 0;
  /** Whether the files that existed when following began have been taken up, in this run or an earlier one. */
  private hasBegun = false;

  constructor(
    private readonly patterns: readonly string[],
    private readonly reader: GrowingReader,
    private readonly run: Run,
  ) {
    this.open = new OpenFiles(
      [...run.outputs.targets, "/dev/stdout", "/dev/stderr"].flatMap((path) => findFile(path) ?? []),
    );
    run.onClose(() => this.open.closeAll());
  }

  get files(): FollowedFile[] {
    return [...this.logs.values()].flatMap(({ files }) => files);
  }

  /** Paths are stored relative to the checkpoint's folder, so that the run can be resumed from anywhere. */
  save(folder: string): SavedLogs {
    return new Map(Array.from(this.logs.values(), (log) => [relative(folder, log.path), log.save()]));
  }

  async restore(saved: SavedLogs, scannedAt: number | undefined, folder: string): Promise<void> {
    this.hasBegun = true;
    this.scannedAt = scannedAt;
    const spelled = new Map(this.patterns.flatMap(expand).map((path) => [resolve(path), path]));
    for (const [key, files] of saved)
      await this.logAt(spelled.get(resolve(folder, key)) ?? resolve(folder, key)).restore(files);
  }

  /** Looks for new files, and for new files at the known paths. */
  async discover(): Promise<void> {
    if (Date.now() >= this.nextScan) {
      const [now, started] = [Date.now(), performance.now()];
      for (const pattern of this.patterns) {
        for (const path of expand(pattern)) {
          if (path === pattern && isPattern(path) && !findFile(path)) continue;
          if (!compressionBySuffix(path)) this.logAt(path);
          else this.run.note("NOT_FOLLOWED", `compressed files that ${pattern} matches are not followed`);
        }
      }
      this.scannedAt = now;
      this.nextScan = Date.now() + Math.min((performance.now() - started) * SCAN_SHARE, LINGER_MS / 12);
    }
    for (const log of this.logs.values()) if (!this.isRotatedName(log) && (await log.update())) this.hasChanged = true;
    this.hasBegun = true;
  }

  /** Reads a little from each log. Returns whether there may be more to read at once. */
  async readSome(): Promise<boolean> {
    let hasMore = false;
    for (const log of this.logs.values()) hasMore = (await this.readLog(log)) || hasMore;
    this.hasChanged ||= hasMore;
    return hasMore;
  }

  /** A file is finished before a later one is begun. Its writer has left it once a later one has any bytes. */
  private async readLog(log: Log): Promise<boolean> {
    for (const [at, file] of log.files.entries()) {
      const isLeft = file.isRotated || log.files.slice(at + 1).some((later) => later.measure() > 0);
      const before = file.mark;
      this.run.input.followedLogs.set(file.path, resolve(log.path));
      const outcome = await this.reader.readSome(file);
      if (outcome === "truncated") await log.recover(file, before);
      if (outcome) return true;
      const isIdle = Date.now() - file.lastGrowth > LINGER_MS;
      const isFinished = isIdle && (isLeft || at === log.files.length - 1) && this.isGone(file, log);
      if (isFinished || (isLeft && !file.isRotated)) {
        await this.reader.readRest(file);
        file.isRotated = true;
        file.lastGrowth = Date.now();
        if (isFinished) log.retire(file);
        return true;
      }
      if (!isLeft) return false;
    }
    if (log.files.length === 0 && !this.patterns.includes(log.path) && !findFile(log.path))
      this.logs.delete(resolve(log.path));
    return false;
  }

  /** Whether no followed path leads to a file any more. One that has been renamed and not replaced is still the log. */
  private isGone(file: FollowedFile, log: Log): boolean {
    const isAt = ({ path }: Log): boolean => findFile(path)?.inode === file.mark.inode;
    if (isAt(log) || (!file.isRotated && !file.isRemoved && this.patterns.includes(log.path))) return false;
    return ![...this.logs.values()].some(isAt);
  }

  /** A glob may match the files that rotation makes. They are left to their log, or a copy's lines would be read twice. */
  private isRotatedName({ path, rotatedFrom }: Log): boolean {
    const from = this.hasBegun && rotatedFrom.find((log) => this.logs.has(resolve(log)));
    if (!from || this.patterns.includes(path)) return false;
    this.run.note(
      "NOT_FOLLOWED",
      `${path} is named as a rotated file of ${from}, so it is read only as part of that log`,
    );
    return true;
  }

  private logAt(path: string): Log {
    const log = this.logs.get(resolve(path)) ?? new Log(path, this.scannedAt, this.open, this.run);
    this.logs.set(resolve(path), log);
    return log;
  }
}
