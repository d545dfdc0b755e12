import { existsSync, mkdirSync, rmdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf, IoError } from "../../../core/errors/errors.js";
import type { Run } from "../../../core/runtime/run.js";
import { onFile } from "../../failures.js";
import { trueTarget } from "../../output/atomic-file.js";
import { lockFolder } from "../../output/lock.js";
import { beforeExit } from "../../process/exit-hooks.js";
import { sameOutput } from "./in-place-append.js";

/** Keeps other appends away from an image until the run ends. The lock is a hidden folder beside the image. */
export function lockForAppend(path: string, run: Run): void {
  const target = trueTarget(path);
  if (!existsSync(dirname(target))) return;
  const name = basename(target);
  // A long name is shortened to leave room for the suffix, and its CRC keeps it distinct.
  const stem = name.length > 50 ? name.slice(0, 50) + process.getBuiltinModule("node:zlib").crc32(name) : name;
  const folder = join(dirname(target), `.${stem}.lock`);
  if (run.outputs.targets.has(folder)) throw sameOutput(path);
  run.outputs.targets.add(folder);
  const removeFolder = (): void => {
    try {
      rmdirSync(folder);
    } catch {
      // Another process holds the lock, and will remove the folder.
    }
  };
  const cancelHook = beforeExit(removeFolder);
  run.onClose(() => {
    cancelHook();
    removeFolder();
  });
  onFile("write", path, () => mkdirSync(folder, { recursive: true }));
  try {
    run.onClose(lockFolder(folder));
  } catch (cause) {
    // ENOENT means that another append removed the folder just now.
    if (codeOf(cause) !== "LOCKED" && codeOf(cause) !== "ENOENT") throw cause;
    throw new IoError("LOCKED", "another process is appending to this file", {
      file: path,
      hint: `Wait for it to end. If it has ended, remove ${folder}.`,
      cause,
    });
  }
}
