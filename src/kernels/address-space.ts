import { readFileSync } from "node:fs";

/** The bytes of address space that `ulimit -v` allows this process: Infinity if it sets no limit, or none can be read. */
export function addressLimit(): number {
  return figureIn("/proc/self/limits", /^Max address space +(\d+)/m) ?? Infinity;
}

/** How much of that is not yet claimed. */
export function freeAddressSpace(): number {
  const limit = addressLimit();
  return limit === Infinity ? limit : limit - 1024 * (figureIn("/proc/self/status", /^VmSize:\s+(\d+) kB/m) ?? 0);
}

function figureIn(path: string, pattern: RegExp): number | undefined {
  try {
    const found = pattern.exec(readFileSync(path, "utf8"));
    return found ? Number(found[1]) : undefined;
  } catch {
    // Only Linux has these files.
    return undefined;
  }
}
