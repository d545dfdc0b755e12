import { dirname } from "node:path";
import { codeOf, IoError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { readOptions } from "../../core/options/options.js";
import { ioFailure } from "../failures.js";

export const CREATE_OPTIONS = { force: option.flag({ summary: "Empty a file that is already there", short: "f" }) };
const OPTIONS = { ...CREATE_OPTIONS, path: option.path({ summary: "What to make", required: true }) };

/**
 * Makes an empty file, or a folder if the path ends in a slash, and any missing folders above it. A file that is
 * already there is refused with the code `EEXIST`, unless `force` is set.
 *
 * @example
 * await create("results/");
 * await create("results/run.log", { force: true });
 */
export async function create(path: string | URL, options: { force?: boolean } = {}): Promise<void> {
  const { path: file, force } = readOptions(OPTIONS, { ...options, path }, "create");
  const { mkdir, stat, truncate, writeFile } = process.getBuiltinModule("node:fs/promises");
  const isFolder = file.endsWith("/");
  const taken = (reason: string, hint: string): IoError =>
    new IoError("EEXIST", `cannot create: ${reason}`, { file, hint });
  try {
    await mkdir(isFolder ? file : dirname(file), { recursive: true });
    if (isFolder) return;
    // Only an exclusive open is sure not to empty a file that another process has just made.
    const isNew = await writeFile(file, "", { flag: "wx" }).then(
      () => true,
      (cause) => (codeOf(cause) === "EEXIST" ? false : Promise.reject(cause)),
    );
    if (isNew) return;
    const stats = await stat(file).catch(() => undefined);
    if (stats?.isDirectory()) throw taken("a folder has that name", "To mean a folder, end the path with a slash.");
    if (!stats?.isFile()) throw taken("a pipe, a device or a broken link has that name", "Choose another name.");
    if (!force) throw taken("the file is already there", "To empty it, add --force.");
    await truncate(file);
  } catch (cause) {
    throw ioFailure(cause, "create", file);
  }
}
