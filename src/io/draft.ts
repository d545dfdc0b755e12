import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  rename,
  rmdirSync,
  rmSync,
  statSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import type { Run } from "../core/run.js";
import { syncLater } from "./descriptors.js";
import { ioFailure, onFile } from "./failures.js";
import { beforeExit } from "./leftovers.js";

/** A file being written beside its final place. It takes that place when the run commits, and otherwise vanishes. */
export class Draft {
  readonly fd: number;
  private readonly target: string;
  private readonly temporary: string;
  /** The topmost folder that was made for it. */
  private readonly madeFolder: string | undefined;
  private isOpen = true;
  private placed = false;

  constructor(
    readonly path: string,
    run: Run,
  ) {
    this.target = onFile("write", path, () => followLinks(path));
    const folder = dirname(this.target);
    const unique = `${process.pid.toString(36)}${Math.random().toString(36).slice(2, 8)}`;
    this.temporary = join(folder, `.${basename(this.target).slice(0, 50)}.${unique}.tmp`);
    const cancel = beforeExit(() => this.discard());
    run.onClose(() => {
      cancel();
      this.discard();
    });
    this.madeFolder = onFile("write", path, () => mkdirSync(folder, { recursive: true }));
    this.fd = onFile("write", path, () => this.create());
    run.onCommit(() => this.place());
  }

  /** Makes sure that all of it is on the disk. Any failure shows here, before any output is replaced. */
  async finish(): Promise<void> {
    await syncLater(this.fd);
    this.isOpen = false;
    closeSync(this.fd);
  }

  private create(): number {
    const earlier = statSync(this.target, { throwIfNoEntry: false });
    if (!earlier) return openSync(this.temporary, "wx");
    accessSync(this.target, constants.W_OK);
    const fd = openSync(this.temporary, "wx", 0o600);
    tolerate(() => fchownSync(fd, earlier.uid, earlier.gid));
    tolerate(() => fchmodSync(fd, earlier.mode & 0o7777));
    return fd;
  }

  private async place(): Promise<void> {
    // Replacing a large file frees its blocks, which is too slow for the event loop.
    await new Promise<void>((done, fail) => {
      rename(this.temporary, this.target, (cause) => (cause ? fail(ioFailure(cause, "write", this.path)) : done()));
    });
    this.placed = true;
    await syncFolder(dirname(this.target));
  }

  private discard(): void {
    if (this.placed) return;
    if (this.isOpen && this.fd !== undefined) tolerate(() => closeSync(this.fd));
    this.isOpen = false;
    tolerate(() => rmSync(this.temporary, { force: true }));
    const { madeFolder } = this;
    for (let folder = dirname(this.target); madeFolder && folder.startsWith(madeFolder); folder = dirname(folder)) {
      tolerate(() => rmdirSync(folder));
    }
  }
}

/** Makes a rename survive a power cut, on the file systems that can. */
export async function syncFolder(folder: string): Promise<void> {
  const fd = tolerate(() => openSync(folder, "r"));
  if (fd === undefined) return;
  await syncLater(fd).catch(() => {});
  closeSync(fd);
}

/** Where a path leads, even if its last link points at nothing yet. */
function followLinks(path: string): string {
  // This throws on a loop, so the walk below ends.
  statSync(path, { throwIfNoEntry: false });
  // Only the system knows where `..` leads after a link. A folder that is yet to be made is taken as written.
  const folder = tolerate(() => realpathSync.native(dirname(path))) ?? dirname(path);
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return resolve(folder, basename(path));
  const next = readlinkSync(path);
  return followLinks(isAbsolute(next) ? next : `${folder}/${next}`);
}

/** For steps that some users and file systems are not allowed, and that the data does not depend on. */
function tolerate<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
