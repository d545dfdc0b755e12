import { accessSync, closeSync, constants, mkdirSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf, UsageError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Run } from "../../core/runtime/run.js";
import { copyBytes } from "../../kernels/scratch.js";
import { syncLater, writeAll } from "../descriptors.js";
import { ioFailure, onFile, tolerate } from "../failures.js";
import { beforeExit } from "../process/exit-hooks.js";
import { copyAccess } from "./access.js";
import { claimTarget, replaceFailure, syncFolder, uniqueEnding, unmakeFolders } from "./atomic-file.js";
import { openPlain } from "./output-file.js";

/** The most bytes in a name that leave room, within the usual 255, for what its temporary name adds. */
export const LONGEST_NAME = 232;
const BUFFER = 64 * KIB;
/** A file system serves fsyncs that wait together with one commit of its journal. */
const SYNCS_AT_ONCE = 8;
const APPEND = constants.O_WRONLY | constants.O_APPEND;

interface Member {
  readonly path: string;
  readonly target: string;
  readonly temporary: string;
}

/**
 * Any number of files that are written under temporary names, renamed when the run commits, and otherwise removed.
 * A file is open only during a write, so their number does not count against `ulimit -n`.
 */
export class FileSet {
  private readonly members: Member[] = [];
  private readonly madeFolders: [deepest: string, topmost: string][] = [];
  private readonly ending = uniqueEnding();

  constructor(private readonly run: Run) {}

  /** Adds a file. A named pipe or a device is written directly. */
  open(path: string): ByteWriter {
    const earlier = onFile("write", path, () => statSync(path, { throwIfNoEntry: false }));
    if (earlier && !earlier.isFile()) return openPlain(path, this.run);
    const target = claimTarget(path, this.run);
    const folder = dirname(target);
    // With the whole name in it, two temporary names collide wherever the file system would confuse the real ones.
    const name = basename(target);
    const kept = Buffer.byteLength(name) > LONGEST_NAME ? `${name.slice(0, 50)}${this.members.length}` : name;
    const member = { path, target, temporary: join(folder, `.${kept}.${this.ending}`) };
    if (this.members.push(member) === 1) this.register();
    try {
      const made = mkdirSync(folder, { recursive: true });
      if (made !== undefined) this.madeFolders.push([folder, made]);
      if (earlier) accessSync(target, constants.W_OK);
    } catch (cause) {
      throw ioFailure(cause, "write", path);
    }
    create(member, earlier ? 0o600 : 0o666);
    return appender(member);
  }

  /** Syncs every file. Any failure shows here, before any output is replaced. */
  async finish(): Promise<void> {
    await severalAtOnce(this.members, async ({ path, target, temporary }) => {
      this.run.throwIfAborted();
      const fd = onFile("write", path, () => openSync(temporary, APPEND));
      try {
        const earlier = statSync(target, { throwIfNoEntry: false });
        const changes = earlier ? copyAccess(target, earlier, fd) : [];
        if (changes.length > 0) {
          this.run.onCommit(async () =>
            this.run.note("ACCESS_CHANGED", `${path}: the file was replaced, and ${changes.join("; ")}`),
          );
        }
        await syncLater(fd);
      } catch (cause) {
        throw ioFailure(cause, "write", path);
      } finally {
        closeSync(fd);
      }
    });
  }

  /** Done at the first file, so that these files are removed before those of outputs that made the same folders. */
  private register(): void {
    const cancel = beforeExit(() => this.discard());
    this.run.onClose(() => {
      cancel();
      this.discard();
    });
    this.run.onCommit(() => this.publish());
  }

  private async publish(): Promise<void> {
    // This loop never yields, so that neither an abort nor a signal's listener can stop it halfway.
    for (const { path, target, temporary } of this.members) {
      try {
        renameSync(temporary, target);
        this.run.outputs.published.push(path);
      } catch (cause) {
        throw replaceFailure(cause, path);
      }
    }
    const folders = new Set(this.members.splice(0).map(({ target }) => dirname(target)));
    for (const [, topmost] of this.madeFolders.splice(0)) folders.add(dirname(topmost));
    await severalAtOnce([...folders], syncFolder);
  }

  private discard(): void {
    for (const { temporary } of this.members.splice(0)) tolerate(() => rmSync(temporary, { force: true }));
    for (const [deepest, topmost] of this.madeFolders.splice(0).reverse()) unmakeFolders(deepest, topmost);
  }
}

function create({ path, temporary }: Member, mode: number): void {
  try {
    closeSync(openSync(temporary, "wx", mode));
  } catch (cause) {
    if (codeOf(cause) !== "EEXIST") throw ioFailure(cause, "write", path);
    throw new UsageError("SAME_OUTPUT", "this file system does not tell this name from that of another output", {
      file: path,
      hint: "They differ only in case or Unicode form. Make the values alike, or write to another file system.",
    });
  }
}

/** It never creates the file, so a late write cannot bring back one that a failed run has removed. */
function appender({ path, temporary }: Member): ByteWriter {
  const buffer = Buffer.allocUnsafeSlow(BUFFER);
  let filled = 0;
  const flush = (more?: Buffer): undefined =>
    void onFile("write", path, () => {
      const fd = openSync(temporary, APPEND);
      try {
        writeAll(fd, buffer.subarray(0, filled));
        if (more) writeAll(fd, more);
        filled = 0;
      } finally {
        closeSync(fd);
      }
    });
  return {
    done: false,
    write(bytes): undefined {
      if (filled + bytes.length > BUFFER) return flush(bytes);
      copyBytes(bytes, buffer, filled);
      filled += bytes.length;
    },
    end: () => flush(),
  };
}

/** Throws the first failure only when no work is still under way. */
async function severalAtOnce<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  let next = 0;
  const loops = Array.from({ length: SYNCS_AT_ONCE }, async () => {
    while (next < items.length) await work(items[next++]);
  });
  for (const result of await Promise.allSettled(loops)) if (result.status === "rejected") throw result.reason;
}
