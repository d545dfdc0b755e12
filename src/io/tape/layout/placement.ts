import { codeOf, DataError, UsageError } from "../../../core/errors/errors.js";
import { type Position, type Remainder, VOLUME_START } from "../media/medium.js";
import type { Volumes } from "../media/volumes.js";
import { membersOf } from "../tar/tar-reader.js";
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
  /** The version in the ANSI volume label that is kept. */
  readonly ansiVersion?: string;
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

/** Finds the end of the last file. Everything before it is read, so nothing is added to a damaged tape. */
export async function endOfSet(
  reader: TapeReader,
  volumes: Volumes,
  standard: Standard | undefined,
): Promise<Placement & { standard?: Standard }> {
  let last: { labels?: FileLabels } | undefined;
  for (let file = await reader.nextFile(); file; file = await reader.nextFile()) {
    for await (const _ of reader.blocks());
    last = file;
  }
  checkRemainder(await reader.remainder(), "tape marks", volumes, reader.number);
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
    ansiVersion: reader.ansiVersion,
    standard: found,
  };
}

/** Finds the end of the last member of a tar archive in a plain file. */
export async function endOfArchive(reader: TapeReader, volumes: Volumes): Promise<Placement> {
  if (!(await reader.nextFile())) return emptyVolume(volumes, 1, false);
  const members = membersOf(reader.blocks(), volumes.path, () => {});
  let next = await members.next();
  while (!next.done) next = await members.next();
  await reader.close();
  const { offset, remainder, isGzip } = next.value;
  if (isGzip) throw new UsageError("BAD_OPTION", "a compressed archive cannot be appended to", { file: volumes.path });
  checkRemainder(remainder, "zero blocks", volumes, 1);
  return { volume: 1, position: { marks: 0, offset } };
}

function checkRemainder(remainder: Remainder, terminator: string, volumes: Volumes, volume: number): void {
  const file = volumes.pathOf(volume);
  if (remainder === "unfinished append")
    volumes.note("TAPE_FORMAT", `discarding what an interrupted append left at the end of ${file}`);
  if (remainder !== "data") return;
  throw new UsageError(
    "TAPE_NOT_EMPTY",
    `there is more data after the ${terminator} that end it, so nothing can be appended safely`,
    {
      file,
      hint: "Write the new file to another tape or archive.",
    },
  );
}
