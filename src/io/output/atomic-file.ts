import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  rename,
  rmdirSync,
  rmSync,
  statSync,
  truncateSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { codeOf, IoError, UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { syncLater } from "../descriptors.js";
import { ioFailure, onFile, tolerate } from "../failures.js";
import { beforeExit } from "../process/exit-hooks.js";
import { copyAccess } from "./access.js";

/** For a temporary file that a later run may resume: a tag that makes its name predictable, and whether to keep it on failure. */
export interface ResumeSettings {
  readonly tag: string;
  /** How many bytes of the earlier temporary file are valid. Without it, a new file is created. */
  readonly length?: number;
  isKept(): boolean;
}

/** A temporary file in the target's folder. It is renamed over the target when the run commits, and otherwise removed. */
export class AtomicFile {
  readonly fd: number;
  private readonly target: string;
  readonly temporary: string;
  /** The topmost folder that was made for it. */
  private readonly madeFolder: string | undefined;
  private isOpen = true;
  private placed = false;
  private accessChanges: string[] = [];

  constructor(
    readonly path: string,
    run: Run,
    private readonly resume?: ResumeSettings,
  ) {
    this.target = claimTarget(path, run);
    const folder = dirname(this.target);
    this.temporary = resume ? keptPath(this.target, resume.tag) : temporaryPath(this.target, uniqueEnding());
    const cancel = beforeExit(() => this.discard());
    run.onClose(() => {
      cancel();
      this.discard();
    });
    this.madeFolder = onFile("write", path, () => mkdirSync(folder, { recursive: true }));
    this.fd = onFile("write", path, () => this.create());
    run.onCommit(async (isEarly) => {
      const isStillNeeded = isEarly && resume?.isKept();
      await place(isStillNeeded ? this.copy() : this.temporary, this.target, path);
      this.placed = true;
      run.outputs.published.push(path);
      if (this.accessChanges.length > 0)
        run.note("ACCESS_CHANGED", `${path}: the file was replaced, and ${this.accessChanges.join("; ")}`);
    });
  }

  /** Syncs and closes the file. Any failure shows here, before any output is replaced. */
  async finish(): Promise<void> {
    await syncLater(this.fd);
    this.isOpen = false;
    closeSync(this.fd);
  }

  private copy(): string {
    const copy = temporaryPath(this.target, uniqueEnding());
    onFile("write", this.path, () => copyFileSync(this.temporary, copy, constants.COPYFILE_EXCL));
    return copy;
  }

  private create(): number {
    if (this.resume?.length !== undefined) return this.reopen(this.resume.length);
    if (this.resume) rmSync(this.temporary, { force: true });
    const earlier = statSync(this.target, { throwIfNoEntry: false });
    if (!earlier) return openSync(this.temporary, "wx");
    accessSync(this.target, constants.W_OK);
    const fd = openSync(this.temporary, "wx", 0o600);
    this.accessChanges = copyAccess(this.target, earlier, fd);
    return fd;
  }

  private reopen(length: number): number {
    if ((statSync(this.temporary, { throwIfNoEntry: false })?.size ?? -1) < length) {
      const hint = "Remove the checkpoint's folder to start again.";
      throw new UsageError("STALE_CHECKPOINT", "the unfinished output is gone or cut short", {
        file: this.temporary,
        hint,
      });
    }
    truncateSync(this.temporary, length);
    return openSync(this.temporary, "a");
  }

  private discard(): void {
    if (this.placed) return;
    if (this.isOpen && this.fd !== undefined) tolerate(() => closeSync(this.fd));
    this.isOpen = false;
    if (this.resume?.isKept()) return;
    tolerate(() => rmSync(this.temporary, { force: true }));
    unmakeFolders(dirname(this.target), this.madeFolder);
  }
}

/** The file that an output will replace, which no other output of the run may. */
export function claimTarget(path: string, run: Run): string {
  const target = trueTarget(path);
  if (run.outputs.targets.has(target)) {
    throw new UsageError("SAME_OUTPUT", "two outputs have this path", { file: path, hint: "Give each its own file." });
  }
  run.outputs.targets.add(target);
  return target;
}

/** The end of a temporary file's name, which no other process or run will choose. */
export function uniqueEnding(): string {
  return `${process.pid.toString(36)}${Math.random().toString(36).slice(2, 8)}.tmp`;
}

/** Undoes a recursive `mkdir`, given the topmost folder that it made. Folders that hold anything stay. */
export function unmakeFolders(deepest: string, topmost: string | undefined): void {
  if (topmost === undefined) return;
  for (let folder = resolve(deepest); folder.startsWith(resolve(topmost)); folder = dirname(folder)) {
    tolerate(() => rmdirSync(folder));
  }
}

/** Renames a finished temporary file that an earlier run kept, unless that run already did. */
export async function publishKeptFile(path: string, tag: string): Promise<void> {
  const target = trueTarget(path);
  if (existsSync(keptPath(target, tag)) || !existsSync(target)) await place(keptPath(target, tag), target, path);
}

/** Renames a finished file to an output's path, which must be on the same file system. */
export async function publishFile(finished: string, path: string): Promise<void> {
  const target = trueTarget(path);
  onFile("write", path, () => mkdirSync(dirname(target), { recursive: true }));
  await place(finished, target, path);
}

/** The file that a path stands for, with every link followed. */
export function trueTarget(path: string): string {
  return onFile("write", path, () => followLinks(path));
}

export function temporaryPath(target: string, ending: string): string {
  return join(dirname(target), `.${basename(target).slice(0, 50)}.${ending}`);
}

/** Two long names may begin alike, so the whole name's CRC goes in too. */
function keptPath(target: string, tag: string): string {
  return temporaryPath(
    target,
    `${tag}${process.getBuiltinModule("node:zlib").crc32(basename(target)).toString(36)}.unfinished`,
  );
}

async function place(atomicFile: string, target: string, name: string): Promise<void> {
  // Replacing a large file frees its blocks, which is too slow for the event loop.
  await new Promise<void>((done, fail) => {
    rename(atomicFile, target, (cause) => (cause ? fail(replaceFailure(cause, name)) : done()));
  });
  await syncFolder(dirname(target));
}

export function replaceFailure(cause: unknown, file: string): Error {
  if (codeOf(cause) !== "EBUSY") return ioFailure(cause, "write", file);
  const hint = "Mount its folder instead, or write to stdout and redirect that to the file.";
  return new IoError("EBUSY", "cannot replace it: it is a mount point", { file, hint, cause });
}

/** Makes a rename survive a power cut, on the file systems that can. */
export async function syncFolder(folder: string): Promise<void> {
  const fd = tolerate(() => openSync(folder, "r"));
  if (fd === undefined) return;
  await syncLater(fd).catch(() => {});
  closeSync(fd);
}

/** Resolves a path's symbolic links, even if the last one is dangling. */
function followLinks(path: string): string {
  // This throws on a loop, so the walk below ends.
  statSync(path, { throwIfNoEntry: false });
  // Only the system knows where `..` leads after a link. A folder that does not exist yet is resolved through its parent.
  const above = dirname(path);
  const folder = tolerate(() => realpathSync.native(above)) ?? (above === path ? above : followLinks(above));
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return resolve(folder, basename(path));
  const next = readlinkSync(path);
  return followLinks(isAbsolute(next) ? next : `${folder}/${next}`);
}
