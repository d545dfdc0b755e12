import { codeOf, DataError, UsageError } from "../../../core/errors/errors.js";
import { type Spot, VOLUME_START } from "../media/medium.js";
import type { Volumes } from "../media/volumes.js";
import type { FileLabels, Standard } from "./labels.js";
import { TapeReader } from "./tape-reader.js";

/** How a drive fails on a block that is bad, or too long. */
const UNREADABLE = ["EIO", "ENOMEM"];

/** Where a new file goes. */
export interface Placement {
  readonly volume: number;
  readonly spot: Spot;
  /** The serial that the volume has already; and the labels of the file before, if there is one. */
  readonly serial?: string;
  readonly previous?: FileLabels;
}

/** A volume that is to be written from its start. It is refused if it holds data. */
export async function freshVolume(volumes: Volumes, volume: number, force: boolean): Promise<Placement> {
  if (!volumes.exists(volume)) return { volume, spot: VOLUME_START };
  let serial: string | undefined;
  let holdsData = true;
  try {
    const reader = await TapeReader.open(volumes, volume);
    serial = reader.serial;
    holdsData = await reader.holdsData();
    await reader.close();
  } catch (error) {
    // What cannot be read as a tape is still someone's data.
    if (!(error instanceof DataError || (force && volumes.port && UNREADABLE.includes(String(codeOf(error))))))
      throw error;
  }
  if (!holdsData || force) return { volume, spot: VOLUME_START, serial };
  throw new UsageError("TAPE_NOT_EMPTY", "this holds data already", {
    file: volumes.pathOf(volume),
    hint: "Add to it with --append, or overwrite it with --force.",
  });
}

/** The end of the last file. All before it is read, so nothing is added to a tape that is damaged. */
export async function endOfSet(
  volumes: Volumes,
  standard: Standard | undefined,
): Promise<Placement & { standard?: Standard }> {
  if (!volumes.exists(1)) return { volume: 1, spot: VOLUME_START, standard };
  const reader = await TapeReader.open(volumes);
  let last: { labels?: FileLabels } | undefined;
  for (let file = await reader.nextFile(); file; file = await reader.nextFile()) {
    for await (const _ of reader.blocks());
    last = file;
  }
  await reader.close();
  if (!last) return { ...(await freshVolume(volumes, 1, false)), standard: standard ?? reader.labels?.standard };
  const found = reader.labels?.standard;
  if (standard && standard !== found) {
    throw new UsageError(
      "BAD_OPTION",
      `this tape has ${found ?? "no"} labels, so a file with ${standard} labels cannot be added`,
      { file: volumes.path, hint: "Leave out --labels to follow the tape." },
    );
  }
  return { volume: reader.number, spot: reader.vacancy, serial: reader.serial, previous: last.labels, standard: found };
}
