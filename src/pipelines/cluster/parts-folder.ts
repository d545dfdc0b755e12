import { chmodSync, mkdirSync, readdirSync, rmdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { IoError } from "../../core/errors/errors.js";
import { digest } from "../../io/digest.js";
import { onFile, tolerate } from "../../io/failures.js";
import { unmakeFolders } from "../../io/output/atomic-file.js";
import { isLock, lockFolder } from "../../io/output/lock.js";
import { beforeExit } from "../../io/process/exit-hooks.js";
import { markerPath } from "./job.js";

const NAME_LENGTH = 16;

/**
 * Where a cluster's shards are kept: `.millrace-parts-COMMAND/CONTENT`. The same command finds the same folder again. If
 * its input or code has changed, the inner name differs, and the earlier shards are removed.
 */
export class PartsFolder {
  readonly path: string;
  /** Why earlier shards could not be looked for. */
  readonly lockedBy: string | undefined;
  private readonly outer: string;
  private readonly madeFolder: string | undefined;
  private readonly marker: string;
  private readonly unlock: () => void;
  private readonly cancelHook: () => void;

  constructor(
    private readonly parent: string,
    identity: { readonly command: unknown; readonly content: unknown; readonly runId: string },
  ) {
    const { command, content, runId } = identity;
    const nameFor = (value: unknown): string => digest(JSON.stringify(value)).slice(0, NAME_LENGTH);
    this.madeFolder = onFile("write", parent, () => mkdirSync(parent, { recursive: true }));
    this.outer = join(resolve(parent), `.millrace-parts-${nameFor(command)}`);
    try {
      this.unlock = lockFolder(this.make(this.outer));
    } catch (error) {
      if (!(error instanceof IoError && error.code === "LOCKED")) throw error;
      this.lockedBy = error.reason;
      // Two runs that start together may both give way.
      tolerate(() => rmdirSync(this.outer));
      this.outer += `-${runId}`;
      this.unlock = lockFolder(this.make(this.outer));
    }
    this.path = join(this.outer, nameFor(content));
    this.marker = markerPath({ parts: this.path, runId });
    this.cancelHook = beforeExit(() => this.close(true));
    this.make(this.path);
    onFile("write", parent, () => {
      removeFrom(this.outer, (name) => !isLock(name) && name !== nameFor(content));
      // Without its marker, workers drop the jobs of an earlier start.
      removeFrom(this.path, (name) => name.startsWith("run-"));
      writeFileSync(this.marker, "");
    });
  }

  /** The paths of the files in it. */
  list(): Set<string> {
    return new Set(onFile("read", this.path, () => readdirSync(this.path)).map((name) => join(this.path, name)));
  }

  /** Removes the folder, unless its finished shards are to be kept and there are some. Returns whether it stays. */
  close(keepsShards: boolean): boolean {
    this.cancelHook();
    tolerate(() => rmSync(this.marker));
    this.unlock();
    // The name of an unfinished file begins with a dot.
    const hasShards = tolerate(() => readdirSync(this.path))?.some((name) => !name.startsWith("."));
    if (keepsShards && hasShards && !this.lockedBy) return true;
    tolerate(() => rmSync(this.outer, { recursive: true, force: true, maxRetries: 3 }));
    unmakeFolders(this.parent, this.madeFolder);
    return false;
  }

  private make(folder: string): string {
    onFile("write", this.parent, () => {
      // Workers may run as other users, who have whatever rights the folder around it gives them.
      if (mkdirSync(folder, { recursive: true })) chmodSync(folder, statSync(this.parent).mode & 0o7777);
    });
    return folder;
  }
}

function removeFrom(folder: string, isStale: (name: string) => boolean): void {
  for (const name of readdirSync(folder).filter(isStale))
    rmSync(join(folder, name), { recursive: true, force: true, maxRetries: 3 });
}
