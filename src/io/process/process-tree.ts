import { readdirSync, readFileSync } from "node:fs";

/** The fields of Linux's /proc/PID/stat from the third (the state) onwards, or none if they cannot be read. */
export function statusFields(pid: number | "self"): string[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The second field is the program's name in brackets, which may itself contain spaces and brackets.
    return stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  } catch {
    return [];
  }
}

/**
 * Kills a process and, on Linux, its descendants. Giving the process a group of its own would be simpler, but Node can
 * do that only with a new session, in which a program such as ssh cannot prompt on the terminal.
 */
export function killTree(root: number): void {
  const tree = new Set<number>();
  // Each generation is stopped before its children are listed, so that it cannot start more.
  for (let generation = [root]; generation.length > 0; generation = childrenOf(generation)) {
    for (const pid of generation) {
      tree.add(pid);
      signal(pid, "SIGSTOP");
    }
  }
  for (const pid of tree) signal(pid, "SIGKILL");
}

function childrenOf(parents: readonly number[]): number[] {
  // In a PID namespace that kept the outer /proc, the numbers there belong to other processes.
  if (!hasOwnProc()) return [];
  const pids = readdirSync("/proc").map(Number).filter(Number.isInteger);
  return pids.filter((pid) => parents.includes(Number(statusFields(pid)[1])));
}

/** Whether /proc exists and numbers processes as this process does. */
export function hasOwnProc(): boolean {
  try {
    return Number.parseInt(readFileSync("/proc/self/stat", "latin1"), 10) === process.pid;
  } catch {
    return false;
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended already, or belongs to another user.
  }
}
