import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { library } from "../../core/library.js";
import { isUrl } from "../../core/options/urls.js";

export const STANDARD_STREAM = "-";

/** The files that a pattern matches, in order of name. A file's own name, or a pattern with no match, stays as it is. */
export function expand(pattern: string): string[] {
  if (!isPattern(pattern) || existsSync(pattern)) return [pattern];
  // Folders that exist are taken literally, even if their names contain glob characters.
  let folder = dirname(pattern);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  const { globSync } = library<typeof import("tinyglobby")>("tinyglobby");
  const found = globSync(relative(folder, pattern), { cwd: folder, expandDirectories: false });
  return found.length > 0 ? found.sort().map((name) => join(folder, name)) : [pattern];
}

export function isPattern(path: string): boolean {
  return /[*?[{]/.test(path) && !isUrl(path);
}
