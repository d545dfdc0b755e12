import type { Run } from "../../core/runtime/run.js";
import type { FileHeader, Position } from "../../core/stage/definition.js";
import { compressionBySuffix } from "../compression/kinds.js";
import type { FileMark, FollowedFile } from "./followed-file.js";
import type { Found } from "./rotated-files.js";
import { filesBeside, findFile, isSameInode, openFound } from "./rotated-files.js";

/** A followed file as a checkpoint stores it. */
export interface SavedFile extends FileMark {
  readonly position: Position;
  readonly header?: FileHeader;
  readonly isRotated: boolean;
}

/** What a log needs to know of the others that are followed with it. */
export interface LogContext {
  readonly run: Run;
  /** Whether a file is being read already, perhaps under another name, or must not be read. */
  isTaken(file: Found): boolean;
}

/** One path that is followed, and the files that have had it in turn and are not finished, oldest first. */
export class Log {
  files: FollowedFile[] = [];
  /** The inode that was at the path when its folder was last searched; null if there was none. */
  private inode: bigint | null | undefined;
  /** The files that were rotated after this one have not been read. */
  private newest: Omit<Found, "path"> | undefined;

  constructor(
    readonly path: string,
    private readonly context: LogContext,
  ) {}

  save(): SavedFile[] {
    return this.files.map(({ mark, position, header, isRotated }) => ({ ...mark, position, header, isRotated }));
  }

  /** Finds the files of an earlier run again, wherever in the folder they are now. */
  async restore(saved: readonly SavedFile[]): Promise<void> {
    const files: (FollowedFile | undefined)[] = [];
    const take = (at: number, file: FollowedFile | undefined): void => {
      files[at] = file;
      this.files = files.filter((one) => one !== undefined);
    };
    for (const [at, one] of saved.entries()) take(at, await this.locate(one, () => this.withInodeOf(one)));
    // A file with no bytes read cannot be recognised by them. It is found as any later file is, by its time.
    for (const [at, one] of saved.entries()) {
      if (files[at] || one.isRotated || one.offset === 0) continue;
      const copy = await this.locate(one, () => this.copiesOf(one));
      take(at, copy);
      if (!copy) this.noteLoss("the file that was being read has been truncated or removed", one);
      else if (!copy.isCopy) this.noteCopy(copy);
    }
    const firstUnread = saved.findIndex((one, at) => !files[at] && !one.isRotated && one.offset === 0);
    const last = saved.at(firstUnread);
    this.newest = last && firstUnread >= 0 ? { inode: last.inode, modified: last.modified - 1n } : last;
  }

  /** Takes up the file at the path if it is a new one, after any that were rotated away unread. Returns whether it did. */
  async update(): Promise<boolean> {
    const count = this.files.length;
    for (let current = findFile(this.path); (current?.inode ?? null) !== this.inode; current = findFile(this.path)) {
      const isNew = current && !this.context.isTaken(current);
      const newest = this.files.at(-1)?.mark ?? this.newest;
      const since = this.newest && this.newest.modified > (newest?.modified ?? 0n) ? this.newest : newest;
      const list = (): Found[] => [
        ...(since && (isNew || !current) ? this.rotatedSince(since) : []),
        ...(current && isNew ? [current] : []),
      ];
      const found = list();
      const opened: (FollowedFile | undefined)[] = [];
      for (const one of found) opened.push(await openFound(one, one.path, this.context.run));
      // A rotation that is under way renames one file after another, so the folder must be seen twice alike.
      const names = (files: Found[]): string => files.map(({ path, inode }) => `${path} ${inode}`).join();
      if (
        opened.every((file) => file !== undefined) &&
        names(found) === names(list()) &&
        findFile(this.path)?.inode === current?.inode
      ) {
        this.files.push(...opened);
        this.inode = current?.inode ?? null;
      } else for (const file of opened) file?.close();
    }
    return this.files.length > count;
  }

  /** Replaces a file that no longer has the bytes that were read: with its copy, if rotation made one. */
  async recover(truncated: FollowedFile, before: FileMark): Promise<void> {
    const { position, header, isRotated } = truncated;
    const at = this.files.indexOf(truncated);
    this.files.splice(at, 1);
    truncated.close();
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
    file.close();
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
    for (const file of this.files) file.measure();
    return filesBeside(this.path, true).filter(
      (file) => isLater(file) && !isCompressedForm(file) && !this.context.isTaken(file),
    );
  }

  /** The file with a mark's inode, under any name. If nothing of it was read, the inode may have gone to a later log file. */
  private withInodeOf(mark: FileMark): Found[] {
    const logFiles = mark.offset > 0 ? [] : [...filesBeside(this.path, true), findFile(this.path)];
    if (logFiles.some((file) => file?.inode === mark.inode)) return [];
    return filesBeside(this.path, false).filter((file) => isSameInode(file, mark) && !compressionBySuffix(file.path));
  }

  private copiesOf(mark: FileMark): Found[] {
    return filesBeside(this.path, true).filter(({ modified }) => modified >= mark.modified);
  }

  /** Opens the first candidate that has the bytes before a mark. They are listed again if a rotation renames them meanwhile. */
  private async locate(saved: SavedFile, candidates: () => Found[]): Promise<FollowedFile | undefined> {
    for (let seen: string | undefined, found = candidates(); ; found = candidates()) {
      const names = found.map(({ path, inode }) => `${path} ${inode}`).join();
      if (names === seen) return undefined;
      seen = names;
      for (const candidate of found.filter((file) => !this.context.isTaken(file))) {
        const file = await openFound(candidate, candidate.path, this.context.run);
        if (file?.resumeAt(saved))
          return Object.assign(file, { position: saved.position, header: saved.header, isRotated: saved.isRotated });
        file?.close();
      }
    }
  }

  private noteCopy({ path }: FollowedFile): void {
    this.context.run.note(
      `${this.path} was truncated, and its unread lines are taken from ${path}; any that were written between the copy and the truncation are lost`,
    );
  }

  private noteLoss(what: string, { offset }: FileMark): void {
    this.context.run.note(`${this.path}: ${what}; any lines that it had after byte ${offset} cannot be recovered`);
  }
}
