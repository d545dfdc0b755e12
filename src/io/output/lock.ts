import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf, IoError } from "../../core/errors/errors.js";
import { onFile } from "../failures.js";
import { beforeExit } from "../process/exit-hooks.js";

const LOCK = /^lock\.(.*)\.(\d+)\.([^.]*)\.[^.]+$/;

export function isLock(name: string): boolean {
  return LOCK.test(name);
}

/**
 * Claims a folder for this process, and returns the way to let go. Each claimant makes a file in its own name and then
 * looks for others, so two can never both succeed. A dead process's claim is cleared; one from another machine cannot be
 * judged, and stands.
 */
export function lockFolder(folder: string): () => void {
  const host = process.getBuiltinModule("node:os").hostname().replaceAll("/", "_");
  const own = `lock.${host}.${process.pid}.${birthOf(process.pid)}.${Math.random().toString(36).slice(2)}`;
  const remove = (): void => rmSync(join(folder, own), { force: true });
  onFile("write", folder, () => writeFileSync(join(folder, own), ""));
  for (const name of readdirSync(folder)) {
    const [, theirHost, pid, birth] = LOCK.exec(name) ?? [];
    if (!pid || name === own) continue;
    if (theirHost === host && !isAlive(Number(pid), birth)) {
      rmSync(join(folder, name), { force: true });
      continue;
    }
    remove();
    const hint = `Wait for it to end. If it has, remove ${join(folder, name)}.`;
    throw new IoError("LOCKED", `process ${pid} on ${theirHost} is writing here`, { file: folder, hint });
  }
  const cancel = beforeExit(remove);
  return () => {
    cancel();
    remove();
  };
}

function isAlive(pid: number, birth: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
  return birthOf(pid) === birth;
}

/** When a process started, on Linux, which tells it from a later one with the same number. A zombie counts as another. */
function birthOf(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "zombie" : fields[19];
  } catch {
    return "";
  }
}
