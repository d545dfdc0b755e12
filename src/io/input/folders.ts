import { readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, join, normalize, sep } from "node:path";
import { isUrl } from "../../core/options/urls.js";
import { onFile } from "../failures.js";
import { expand, isPattern, STANDARD_STREAM } from "./globs.js";

/** What Hive, Spark and DuckDB write for null, and what `to-files` does. */
const NULL_NAMES = ["__HIVE_DEFAULT_PARTITION__", "%null"];
const KEY_AND_VALUE = /^([^=]+)=(.*)$/s;

/** The field that the folders named `key=value` give to the records of the files within them. */
export interface FolderKey {
  readonly name: string;
  /** Its distinct values, apart from null. */
  readonly values: ReadonlySet<string>;
  /** Whether only a glob's wildcard matched such folders. */
  readonly isFromGlob: boolean;
}

/** The files that an input stands for: those of a folder, those that a pattern matches, or the input itself. */
export function filesOf(input: string): string[] {
  return isFolder(input) ? filesInFolder(input) : expand(input);
}

/** As `filesOf`, for an option that takes no pattern. */
export function filesAt(path: string): string[] {
  return isFolder(path) ? filesInFolder(path) : [path];
}

function isFolder(path: string): boolean {
  return path !== STANDARD_STREAM && !isUrl(path) && statsOf(path)?.isDirectory() === true;
}

/** The keys of the folders within some inputs, outermost first. An input that is itself named `key=value` counts too. */
export function folderKeysOf(inputs: readonly string[]): FolderKey[] {
  const keys = new Map<string, FolderKey & { values: Set<string> }>();
  for (const input of inputs) {
    const isFromGlob = !isFolder(input);
    if (isFromGlob && !isPattern(input)) continue;
    const given = normalize(input).split(sep).filter(Boolean);
    const above = isFromGlob ? 0 : given.findLastIndex((name) => !KEY_AND_VALUE.test(name)) + 1;
    for (const folder of new Set(filesOf(input).map(dirname))) {
      const names = folder.split(sep).filter(Boolean);
      const own = names.filter((name) => !isFromGlob || !given.includes(name)).slice(given[0] === "." ? 0 : above);
      for (const [name, value] of valuesIn(own)) {
        const { values = new Set<string>(), isFromGlob: wasFromGlob = true } = keys.get(name) ?? {};
        keys.set(name, {
          name,
          values: value === null ? values : values.add(value),
          isFromGlob: isFromGlob && wasFromGlob,
        });
      }
    }
  }
  return [...keys.values()];
}

/** The value of each key in the folders above a file. The innermost folder of a key wins. */
export function folderValuesOf(file: string): Map<string, string | null> {
  return valuesIn(dirname(file).split(sep));
}

function valuesIn(names: readonly string[]): Map<string, string | null> {
  const pairs = names.map((name) => KEY_AND_VALUE.exec(name)).filter((pair) => pair !== null);
  return new Map(pairs.map(([, key, value]) => [decoded(key), NULL_NAMES.includes(value) ? null : decoded(value)]));
}

/** The reverse of `safeName`, and of Hive's escapes. A `%` that starts no escape stays. */
function decoded(text: string): string {
  if (text === "%empty") return "";
  return text.replace(/(?:%[\da-f]{2})+|%u(D[89A-F][\dA-F]{2})/gi, (escapes, surrogate?: string) => {
    if (surrogate) return String.fromCharCode(Number.parseInt(surrogate, 16));
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** A folder with no files stays as it is, and is refused when it is read. */
function filesInFolder(folder: string): string[] {
  const files = walk(folder, []).sort();
  return files.length > 0 ? files : [folder];
}

/** It follows links, but not back to a folder that it is in. A broken link is listed, so that reading it fails. */
function walk(folder: string, above: readonly string[]): string[] {
  const real = onFile("read", folder, () => realpathSync(folder));
  if (above.includes(real)) return [];
  return onFile("read", folder, () => readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    if (/^[_.]/.test(entry.name)) return [];
    const path = join(folder, entry.name);
    const kind = entry.isSymbolicLink() ? statsOf(path) : entry;
    if (kind?.isDirectory()) return walk(path, [...above, real]);
    return kind === undefined || kind.isFile() ? [path] : [];
  });
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
