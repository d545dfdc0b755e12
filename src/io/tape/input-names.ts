import { posix } from "node:path";
import { describeValue, UsageError } from "../../core/errors/errors.js";
import { isUrl } from "../../core/options/urls.js";
import type { Inputs } from "../../core/stage/endpoint.js";
import { STANDARD_STREAM } from "../input/globs.js";
import { nameOf } from "../input/input-file.js";
import { NAME_LENGTH } from "./layout/labels.js";

const LABEL_NAME = /^[!-~](?:[ -~]*[!-~])?$/;

/**
 * The name of each input as a tar member. As in GNU tar, it loses a leading `/` or `../`, so that it cannot be extracted
 * outside the current folder.
 */
export function memberNames({ files, withTrueSuffix }: Inputs): string[] {
  const names = files.map((file) => {
    const name = withTrueSuffix(relativeName(file));
    if (name === "" || name === "." || name.endsWith("/")) throw unnamed(file, "it has no name");
    return name;
  });
  return distinct(names, files);
}

/** The name of each input in a tape's labels, which hold the last 17 characters of its base name. */
export function labelNames({ files, withTrueSuffix }: Inputs): string[] {
  const names = files.map((file) => {
    const name = posix
      .basename(withTrueSuffix(relativeName(file)))
      .slice(-NAME_LENGTH)
      .trim();
    if (!LABEL_NAME.test(name)) throw unnamed(file, "a label needs a name of ASCII characters");
    return name;
  });
  return distinct(names, files);
}

function relativeName(file: string): string {
  if (file === STANDARD_STREAM) return "";
  const path = isUrl(file) ? (new URL(file).pathname.split("/").at(-1) ?? "") : file;
  return posix.normalize(path).replace(/^(?:\/|\.\.\/)+/, "");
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
