import { codeOf, DataError, UsageError } from "../../../core/errors/errors.js";
import { type Position, VOLUME_START } from "../media/medium.js";
import type { Volumes } from "../media/volumes.js";
import type { FileLabels, Standard } from "./labels.js";
import { TapeReader } from "./tape-reader.js";

/** The errors that a drive reports for a damaged or oversized block. */
const UNREADABLE = ["EIO", "ENOMEM"];

/** Where a new file goes. */
export interface Placement {
  readonly volume: number;
  readonly position: Position;
  /** The serial that the volume has already; and the labels of the file before, if there is one. */
  readonly serial?: string;
  readonly previous?: FileLabels;
}

/** A volume that is to be written from its start. It is refused if it holds data. */
export async function emptyVolume(volumes: Volumes, volume: number, force: boolean): Promise<Placement> {
  if (!volumes.exists(volume)) return { volume, position: VOLUME_START };
  let serial: string | undefined;
  let holdsData = true;
  try {
    const reader = await TapeReader.open(volumes, volume);
    serial = reader.serial;
    holdsData = await reader.holdsData();
    await reader.close();
  } catch (error) {
    // A file that cannot be read as a tape still holds data that must not be overwritten.
    if (!(error instanceof DataError || (force && volumes.port && UNREADABLE.includes(String(codeOf(error))))))
      throw error;
  }
  if (!holdsData || force) return { volume, position: VOLUME_START, serial };
  throw new UsageError("TAPE_NOT_EMPTY", "the volume already holds data", {
    file: volumes.pathOf(volume),
    hint: "Add to it with --append, or overwrite it with --force.",
  });
}

/** The end of the last file. All before it is read, so nothing is added to a tape that is damaged. */
export async function endOfSet(
  volumes: Volumes,
  standard: Standard | undefined,
): Promise<Placement & { standard?: Standard }> {
  if (!volumes.exists(1)) return { volume: 1, position: VOLUME_START, standard };
  const reader = await TapeReader.open(volumes);
  let last: { labels?: FileLabels } | undefined;
  for (let file = await reader.nextFile(); file; file = await reader.nextFile()) {
    for await (const _ of reader.blocks());
    last = file;
  }
  await reader.close();
  if (!last) return { ...(await emptyVolume(volumes, 1, false)), standard: standard ?? reader.labels?.standard };
  const found = reader.labels?.standard;
  if (standard && standard !== found) {
    throw new UsageError(
      "BAD_OPTION",
      `this tape has ${found ?? "no"} labels, so a file with ${standard} labels cannot be added`,
      { file: volumes.path, hint: "Leave out --labels to follow the tape." },
    );
  }
  return {
    volume: reader.number,
    position: reader.appendPosition,
    serial: reader.serial,
    previous: last.labels,
    standard: found,
  };
}
