import { fchmodSync, fchownSync, fstatSync, type Stats } from "node:fs";
import { tolerate } from "../failures.js";

const UNCHANGED = -1;

/**
 * Gives a new file the owner, group, mode and ACL of the file at `path`, which it will replace, as far as this user may.
 * Returns a phrase for each thing that could not be kept.
 */
export function copyAccess(path: string, earlier: Stats, fd: number): string[] {
  // These are two calls because a user who cannot give the file away may still set its group.
  tolerate(() => fchownSync(fd, UNCHANGED, earlier.gid));
  const isAclKept = !mayHaveAcl(earlier) || copyAcl(path, fd);
  tolerate(() => fchownSync(fd, earlier.uid, UNCHANGED));
  tolerate(() => fchmodSync(fd, earlier.mode & 0o7777));
  const now = fstatSync(fd);
  const changes = [
    now.uid !== earlier.uid && `its owner changes from user ${earlier.uid} to ${now.uid}`,
    now.gid !== earlier.gid && `its group changes from ${earlier.gid} to ${now.gid}`,
    now.mode !== earlier.mode && `its mode changes from ${octal(earlier)} to ${octal(now)}`,
    !isAclKept && "its ACL, if it has one, cannot be copied",
  ];
  return changes.filter((change) => change !== false);
}

/**
 * With an ACL, the group bits of the mode are the most that it grants anyone. If those go no further than what everyone
 * has, as in 644 and 600, an ACL grants nothing, and the cost of starting a program is avoided.
 */
function mayHaveAcl({ mode }: Stats): boolean {
  return process.platform === "linux" && ((mode >> 3) & ~mode & 0o7) !== 0;
}

/** Node cannot read or write ACLs. GNU cp copies them as part of the mode. */
function copyAcl(path: string, fd: number): boolean {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const words = ["--attributes-only", "--preserve=mode", "--", path, "/proc/self/fd/3"];
  return spawnSync("cp", words, { stdio: ["ignore", "ignore", "ignore", fd] }).status === 0;
}

function octal({ mode }: Stats): string {
  return (mode & 0o7777).toString(8);
}
