import type { Run } from "../../core/runtime/run.js";
import type { FileHeader, Position } from "../../core/stage/definition.js";
import { compressionBySuffix } from "../compression/kinds.js";
import { type FileMark, type FollowedFile, SAMPLE } from "./followed-file.js";
import type { OpenFiles } from "./open-files.js";
import type { Found } from "./rotated-files.js";
import { filesBeside, findFile, isBackup, isSameInode, openFound, rotatedFrom } from "./rotated-files.js";

/** A followed file as a checkpoint stores it. */
export interface SavedFile extends FileMark {
  readonly position: Position;
  readonly header?: FileHeader;
  readonly isRotated: boolean;
}

/** The longest that a writer is expected to take to reopen its log. */
const BACKDATED_NS = 60_000_000_000n;

/** One path that is followed, and the files that have had it in turn and are not finished, oldest first. */
export class Log {
  readonly files: FollowedFile[] = [];
  /** The logs of which this path may be a rotated file. */
  readonly rotatedFrom: readonly string[];
  /** The inode that was at the path when its folder was last searched; null if there was none. */
  private inode: bigint | null | undefined;
  /** The files that were rotated after this one have not been read. */
  private newest: Omit<Found, "path"> | undefined;
  /** The files that an earlier run had finished, and that have been compressed or removed since. */
  private finished: SavedFile[] = [];

  constructor(
    readonly path: string,
    /** When the path was last seen to have no file. Without it, files that were rotated before the first are not read. */
    absentAt: number | undefined,
    private readonly open: OpenFiles,
    private readonly run: Run,
  ) {
    this.rotatedFrom = rotatedFrom(path);
    if (absentAt !== undefined) this.newest = absenceAt(absentAt);
  }

  save(): SavedFile[] {
    return this.files.map(({ mark, position, header, isRotated }) => ({ ...mark, position, header, isRotated }));
  }

  /** Finds the files of an earlier run again, wherever in the folder they are now. */
  async restore(saved: readonly SavedFile[]): Promise<void> {
    const files: (FollowedFile | undefined)[] = [];
    // All are sought by inode first, so that none of them is mistaken for another's copy.
    for (const one of saved) files.push(await this.locate(one, () => this.withInodeOf(one)));
    for (const [at, one] of saved.entries()) files[at] ??= await this.restoreFromCopy(one);
    this.files.push(...files.filter((file) => file !== undefined));
    this.finished = saved.filter((one, at) => !files[at] && one.isRotated && one.offset > 0);
    // A file with no bytes read cannot be recognised by them. `update` finds it by its time, as it does any later file.
    const unread = saved.find((one, at) => !files[at] && !one.isRotated && one.offset === 0);
    this.newest = unread ? { inode: unread.inode, modified: unread.modified - 1n } : (saved.at(-1) ?? this.newest);
  }

  /** Takes up the file at the path if it is a new one, after any that were rotated away unread. Returns whether it did. */
  async update(): Promise<boolean> {
    const count = this.files.length;
    for (let current = findFile(this.path); (current?.inode ?? null) !== this.inode; current = findFile(this.path)) {
      const opened = (await this.openNewFiles(current))?.filter((file) => !this.skipIfBackup(file));
      if (!opened) continue;
      for (const file of opened) {
        if (file.isCopy) this.resumeIfFinished(file);
        this.open.add(file);
      }
      this.files.push(...opened);
      this.inode = current?.inode ?? null;
    }
    if (this.files.length === 0) this.newest ??= absenceAt(Date.now());
    return this.files.length > count;
  }

  /** Replaces a file that no longer has the bytes that were read: with its copy, if rotation made one. */
  async recover(truncated: FollowedFile, before: FileMark): Promise<void> {
    const { position, header, isRotated } = truncated;
    const at = this.files.indexOf(truncated);
    this.files.splice(at, 1);
    this.open.close(truncated);
    const copy = await this.locate({ ...before, position, header, isRotated }, () => this.copiesOf(before));
    if (copy) {
      this.files.splice(at, 0, copy);
      this.noteCopy(copy);
    } else this.noteLoss("the file was truncated, and is read again from its start", before);
    this.newest = copy?.mark ?? before;
    this.inode = undefined;
    await this.update();
  }

  /** Closes a file that will get no more lines. */
  retire(file: FollowedFile): void {
    if (file === this.files.at(-1)) this.newest = file.mark;
    this.files.splice(this.files.indexOf(file), 1);
    if (file.mark.inode === this.inode) this.inode = undefined;
    this.open.close(file);
  }

  /**
   * Going by its modification time, the compressed form of a finished file can look like a new file. If its content
   * matches, it continues from the saved offset. Short files often begin alike, so a copy with a later time than the
   * saved one counts only if at least `SAMPLE` bytes had been read.
   */
  private resumeIfFinished(copy: FollowedFile): void {
    const mayBe = ({ modified, offset }: SavedFile): boolean =>
      copy.mark.modified === modified || (copy.mark.modified > modified && offset >= SAMPLE);
    const saved = this.finished.find((one) => mayBe(one) && resume(copy, one));
    this.finished = this.finished.filter((one) => one !== saved);
  }

  private skipIfBackup(file: FollowedFile): boolean {
    if (!this.files.some((earlier) => isBackup(file, earlier, this.path))) return false;
    this.run.note("NOT_FOLLOWED", `${file.path} is a copy of what ${this.path} had, and is not read again`);
    this.newest = file.mark;
    file.close();
    return true;
  }

  private async restoreFromCopy(saved: SavedFile): Promise<FollowedFile | undefined> {
    if (saved.isRotated || saved.offset === 0) return undefined;
    const copy = await this.locate(saved, () => this.copiesOf(saved));
    if (!copy) this.noteLoss("the file that was being read has been truncated or removed", saved);
    else if (!copy.isCopy) this.noteCopy(copy);
    return copy;
  }

  /** A rotation renames one file after another. This gives nothing if the folder changed while the files were opened. */
  private async openNewFiles(current: Found | undefined): Promise<FollowedFile[] | undefined> {
    const found = this.newFiles(current);
    const opened: FollowedFile[] = [];
    for (const one of found) {
      const file = await openFound(one, this.run);
      if (file) opened.push(file);
    }
    const isSettled =
      opened.length === found.length &&
      listing(found) === listing(this.newFiles(current)) &&
      findFile(this.path)?.inode === current?.inode;
    if (isSettled) return opened;
    for (const file of opened) file.close();
    return undefined;
  }

  /** The latest file that has been taken up, whether it is still open or not. */
  private lastTaken(): Omit<Found, "path"> | undefined {
    for (const file of this.files) file.measure();
    const last = this.files.at(-1)?.mark;
    return !last || (this.newest && this.newest.modified > last.modified) ? this.newest : last;
  }

  /** The files that have had the path since the last one that was taken up, oldest first. */
  private newFiles(current: Found | undefined): Found[] {
    if (current && this.open.isTaken(current)) return [];
    const since = this.lastTaken();
    return [...(since ? this.rotatedSince(since) : []), ...(current ? [current] : [])];
  }

  /** The rotated files that were written after another, and that are not being read. */
  private rotatedSince(since: Omit<Found, "path">): Found[] {
    const isLater = ({ modified, created }: Found): boolean =>
      modified === since.modified
        ? created !== undefined && since.created !== undefined && created > since.created
        : modified > since.modified && (created ?? modified) >= (since.created ?? 0n);
    // Compressing a file keeps its time, but gives it another inode.
    const isCompressedForm = ({ path, modified }: Found): boolean =>
      !!compressionBySuffix(path) &&
      [since, ...this.files.map(({ mark }) => mark)].some((mark) => mark.modified === modified);
    return filesBeside(this.path, true).filter(
      (file) => isLater(file) && !isCompressedForm(file) && !this.open.isTaken(file),
    );
  }

  /** The file with a mark's inode, under any name. If nothing of it was read, the inode may have gone to a later log file. */
  private withInodeOf(mark: FileMark): Found[] {
    const current = findFile(this.path);
    // The usual case must not list the folder, which a glob would do once for each of its files.
    if (current && mark.offset > 0 && isSameInode(current, mark)) return [current];
    const logFiles = mark.offset > 0 ? [] : [...filesBeside(this.path, true), current];
    if (logFiles.some((file) => file?.inode === mark.inode)) return [];
    return filesBeside(this.path, false).filter((file) => isSameInode(file, mark) && !compressionBySuffix(file.path));
  }

  /**
   * The rotated files that may be a copy of a marked file. One slightly older file is included, because logrotate gives
   * a compressed file the time that the log had before its last lines were written.
   */
  private copiesOf(mark: FileMark): Found[] {
    const files = filesBeside(this.path, true);
    const isBackdated = ({ path, modified }: Found): boolean =>
      !!compressionBySuffix(path) && modified >= (mark.created ?? 0n) && modified > mark.modified - BACKDATED_NS;
    const previous = files.filter(({ modified }) => modified < mark.modified).slice(-1);
    return [...files.filter(({ modified }) => modified >= mark.modified), ...previous.filter(isBackdated)];
  }

  /** Opens the first candidate that has the bytes before a mark. They are listed again if a rotation renames them meanwhile. */
  private async locate(saved: SavedFile, candidates: () => Found[]): Promise<FollowedFile | undefined> {
    for (let seen: string | undefined, found = candidates(); ; found = candidates()) {
      if (listing(found) === seen) return undefined;
      seen = listing(found);
      for (const candidate of found.filter((file) => !this.open.isTaken(file))) {
        const file = await openFound(candidate, this.run);
        if (file && resume(file, saved)) {
          this.open.add(file);
          return file;
        }
        file?.close();
      }
    }
  }

  private noteCopy({ path }: FollowedFile): void {
    this.run.note(
      "LINES_LOST",
      `${this.path} was truncated, and its unread lines are taken from ${path}; any that were written between the copy and the truncation are lost`,
    );
  }

  private noteLoss(what: string, { offset }: FileMark): void {
    this.run.note(
      "LINES_LOST",
      `${this.path}: ${what}; any lines that it had after byte ${offset} cannot be recovered`,
    );
  }
}

/** Continues a file from where it was saved, if it has the same bytes before that. */
function resume(file: FollowedFile, saved: SavedFile): boolean {
  if (!file.resumeAt(saved)) return false;
  Object.assign(file, { position: saved.position, header: saved.header, isRotated: saved.isRotated });
  return true;
}

/** The file system's clock may lag by a timer tick. */
const CLOCK_LAG_MS = 10;

/** Stands for the last file of a log that had none at some time. */
function absenceAt(time: number): Omit<Found, "path"> {
  return { inode: -1n, modified: BigInt(time - CLOCK_LAG_MS) * 1_000_000n };
}

/** Text that differs if any of the files has been renamed or replaced. */
function listing(files: readonly Found[]): string {
  return files.map(({ path, inode }) => `${path} ${inode}`).join();
}
