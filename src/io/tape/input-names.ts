import { posix } from "node:path";
import { describeValue, UsageError } from "../../core/errors/errors.js";
import { isUrl } from "../../core/options/urls.js";
import { uncompressedName } from "../compression/kinds.js";
import { STANDARD_STREAM } from "../input/globs.js";
import { nameOf } from "../input/input-file.js";
import { NAME_LENGTH } from "./layout/labels.js";

const LABEL_NAME = /^[!-~](?:[ -~]*[!-~])?$/;

/**
 * The name of each input as a tar member. As in GNU tar, it loses a leading `/` or `../`, so that it cannot be extracted
 * outside the current folder. An input that stages read is decompressed, and so loses that suffix.
 */
export function memberNames(files: readonly string[], isCopy: boolean): string[] {
  const names = files.map((file) => {
    const name = relativeName(file, isCopy);
    if (name === "" || name === "." || name.endsWith("/")) throw unnamed(file, "it has no name");
    return name;
  });
  return distinct(names, files);
}

/** The name of each input in a tape's labels, which hold the last 17 characters of its base name. */
export function labelNames(files: readonly string[], isCopy: boolean): string[] {
  const names = files.map((file) => {
    const name = posix.basename(relativeName(file, isCopy)).slice(-NAME_LENGTH).trim();
    if (!LABEL_NAME.test(name)) throw unnamed(file, "a label needs a name of ASCII characters");
    return name;
  });
  return distinct(names, files);
}

function relativeName(file: string, isCopy: boolean): string {
  if (file === STANDARD_STREAM) return "";
  const path = isUrl(file) ? (new URL(file).pathname.split("/").at(-1) ?? "") : file;
  const name = posix.normalize(path).replace(/^(?:\/|\.\.\/)+/, "");
  return isCopy ? name : uncompressedName(name);
}

/** Of two files with one name, `from-tape --name` reads only the first, and tar extracts only the last. */
function distinct(names: string[], files: readonly string[]): string[] {
  const owners = new Map<string, string>();
  for (const [index, name] of names.entries()) {
    const owner = owners.get(name);
    if (owner !== undefined)
      throw unnamed(files[index], `${describeValue(name)} is already the name of ${nameOf(owner)}`);
    owners.set(name, files[index]);
  }
  return names;
}

function unnamed(file: string, reason: string): UsageError {
  return new UsageError("BAD_OPTION", `--per-file cannot write ${nameOf(file)}: ${reason}`, {
    stage: "to-tape",
    hint: "Add it in a run of its own, with --append and --name.",
  });
}
