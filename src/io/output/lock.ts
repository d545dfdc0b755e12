import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { codeOf, IoError } from "../../core/errors/errors.js";
import { onFile } from "../failures.js";
import { beforeExit } from "../process/exit-hooks.js";
import { statusFields } from "../process/process-tree.js";

/** `lock.HOST.PID.START_TIME.NAMESPACE-RANDOM`. Version 0.1.0 did not write the PID namespace. */
const LOCK = /^lock\.(.*)\.(\d+)\.([^.]*)\.(?:(\d*)-)?[^.]+$/;
/** The content of a lock file on which its owner holds a flock(2) lock. The kernel releases that when the owner dies. */
const FLOCKED = "flock\n";
const FLOCK_CONFLICT = 1;
const START_TIME_FIELD = 19;

export function isLock(name: string): boolean {
  return LOCK.test(name);
}

/**
 * Locks a folder for this process, and returns a function that unlocks it. Each process creates its own lock file and
 * then looks for others, so two can never both succeed. Another lock is removed only if its owner is known to be dead.
 */
export function lockFolder(folder: string): () => void {
  const host = process.getBuiltinModule("node:os").hostname().replaceAll("/", "_");
  const unique = `${pidNamespace()}-${Math.random().toString(36).slice(2)}`;
  const own = `lock.${host}.${process.pid}.${startTimeOf(process.pid)}.${unique}`;
  let fd: number | undefined = onFile("write", folder, () => openSync(join(folder, own), "wx"));
  const remove = (): void => {
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
    rmSync(join(folder, own), { force: true });
  };
  try {
    const file = fd;
    if (flock(file, "-x") === 0) onFile("write", folder, () => writeSync(file, FLOCKED));
    for (const name of readdirSync(folder)) if (name !== own) removeIfStale(folder, name, host);
  } catch (error) {
    remove();
    throw error;
  }
  const cancel = beforeExit(remove);
  return () => {
    cancel();
    remove();
  };
}

function removeIfStale(folder: string, name: string, ownHost: string): void {
  const [, host, pid, startTime, namespace = pidNamespace()] = LOCK.exec(name) ?? [];
  if (!pid) return;
  const path = join(folder, name);
  // A PID means nothing in another namespace, such as a container that shares this host name.
  const isVisible = host === ownHost && namespace === pidNamespace();
  const isStale =
    host === ownHost && !(isVisible && isAlive(Number(pid), startTime)) && !(isFlockHeld(path) ?? !isVisible);
  if (isStale) {
    rmSync(path, { force: true });
    return;
  }
  const where = host === ownHost && !isVisible ? `in another container on ${host}` : `on ${host}`;
  const hint = `Wait for it to end. If it has, remove ${path}.`;
  throw new IoError("LOCKED", `process ${pid} ${where} is writing here`, { file: folder, hint });
}

/** Whether the owner still holds its kernel lock, or undefined if it took none or that cannot be tested. */
function isFlockHeld(path: string): boolean | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    const status = readFileSync(fd, "latin1") === FLOCKED ? flock(fd, "-s") : null;
    return status === 0 || status === FLOCK_CONFLICT ? status === FLOCK_CONFLICT : undefined;
  } catch (error) {
    return codeOf(error) === "ENOENT" ? false : undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/**
 * Node has no flock(2), so the flock program takes the lock on our descriptor, where it stays after the program exits.
 * Returns its exit status, or null if it is not installed.
 */
function flock(fd: number, mode: "-x" | "-s"): number | null {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  return spawnSync("flock", ["-n", mode, "3"], { stdio: ["ignore", "ignore", "ignore", fd] }).status;
}

function pidNamespace(): string {
  try {
    return readlinkSync("/proc/self/ns/pid").replace(/\D/g, "");
  } catch {
    return "";
  }
}

function isAlive(pid: number, startTime: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
  return startTimeOf(pid) === startTime;
}

/** When a process started, on Linux. That distinguishes it from a later one with the same PID, and from its own zombie. */
function startTimeOf(pid: number): string {
  const fields = statusFields(pid);
  return fields[0] === "Z" ? "zombie" : (fields[START_TIME_FIELD] ?? "");
}
