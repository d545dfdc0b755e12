import type { BigIntStats } from "node:fs";
import { IoError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { readOptions } from "../../core/options/options.js";
import { ioFailure } from "../failures.js";

const PATH = { path: option.path({ summary: "The file", required: true }) };
/** Linux counts every block device in sectors of this size, whatever its own are. */
const SECTOR = 512;
/** The types of /proc and /sys, whose files are generated as they are read and report a size of 0 or one page. */
const MADE_ON_READING = [0x9fa0, 0x62656572];

/**
 * The bytes in a file or a block device, found without reading it. What has no size until it is read, such as a pipe,
 * is refused with the code `NO_SIZE`.
 *
 * @example
 * const bytes = await size("genome.fa");
 */
export async function size(path: string | URL): Promise<number> {
  const { path: file } = readOptions(PATH, { path }, "size");
  const { stat, statfs } = process.getBuiltinModule("node:fs/promises");
  try {
    const stats = await stat(file, { bigint: true });
    if (stats.isBlockDevice()) return await deviceSize(stats, file);
    if (stats.isDirectory()) throw ioFailure({ code: "EISDIR" }, "measure", file);
    if (!stats.isFile()) throw noSize(stats.isCharacterDevice() ? "a character device" : "a pipe or a socket", file);
    const system = await statfs(file).catch(() => undefined);
    if (system && MADE_ON_READING.includes(system.type)) throw noSize("made by the system", file);
    return Number(stats.size);
  } catch (cause) {
    throw ioFailure(cause, "measure", file);
  }
}

async function deviceSize({ rdev }: BigIntStats, file: string): Promise<number> {
  // The major and minor numbers are each split across two bit fields: see makedev(3).
  const major = ((rdev >> 8n) & 0xfffn) | ((rdev >> 32n) & 0xfffff000n);
  const minor = (rdev & 0xffn) | ((rdev >> 12n) & 0xffffff00n);
  const { readFile } = process.getBuiltinModule("node:fs/promises");
  const sectors = await readFile(`/sys/dev/block/${major}:${minor}/size`, "latin1").catch(() => undefined);
  if (sectors === undefined) throw noSize("a block device that the system does not list", file);
  return Number(sectors) * SECTOR;
}

function noSize(kind: string, file: string): IoError {
  return new IoError("NO_SIZE", `it is ${kind}, so its size is not known without reading it`, {
    file,
    hint: "To read it and count the bytes, use wc -c.",
  });
}
