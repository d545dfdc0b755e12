import { type Option, option } from "../../core/options/option.js";
import type { Givens, Values } from "../../core/options/options.js";
import { readOptions } from "../../core/options/options.js";
import { Run } from "../../core/runtime/run.js";
import type { FileLabels } from "./layout/labels.js";
import { TapeReader } from "./layout/tape-reader.js";
import { Volumes } from "./media/volumes.js";
import { tapeLocation } from "./options.js";
import { isTarPath } from "./tar/tar-format.js";
import { membersOf } from "./tar/tar-reader.js";

const volumeCount: Option<number, number> = option.integer({
  summary: "The number of tapes in an unlabelled set read from a drive",
  min: 1,
  default: 1,
});

export const LIST_TAPE = { ...tapeLocation, volumes: volumeCount };

export const RAW_READ = 256 * 1024;

/** A file on a tape, or a member of an archive on it. Its blocks must be read before the next file. */
export interface FoundFile {
  readonly number: number;
  readonly name?: string;
  readonly created?: string;
  readonly labels?: FileLabels;
  readonly blocks: AsyncIterable<Buffer>;
  /** For a caller that stops at this file: reads the rest of a gzipped archive or image, to verify its checksum. */
  checkRest(): Promise<void>;
}

export async function* filesOn(reader: TapeReader, volumes: Volumes, isTar: boolean): AsyncGenerator<FoundFile> {
  let number = 0;
  for (let file = await reader.nextFile(); file; file = await reader.nextFile()) {
    const { labels } = file;
    if (!isTar)
      yield {
        number: ++number,
        name: labels?.name,
        created: labels?.created,
        labels,
        blocks: reader.blocks(),
        checkRest: () => reader.close(),
      };
    else {
      const members = membersOf(reader.blocks(), volumes.path, volumes.note);
      for await (const { name, modified, isGzip, data } of members) {
        const checkRest = async (): Promise<void> => {
          if (isGzip) for await (const _ of members);
          await reader.close();
        };
        yield { number: ++number, name, created: modified.toJSON()?.slice(0, 10), blocks: data, checkRest };
      }
    }
  }
  // Reading on in a drive could take hours, or fail on blank tape.
  if (!volumes.port && (await reader.remainder()) === "data")
    volumes.note(
      "UNREAD_DATA",
      `${volumes.pathOf(reader.number)} has more data after the tape marks that end it, which is ignored`,
    );
  await reader.close();
}

/** One file in the result of `listTape`. Fields that the tape does not record are absent. */
export interface TapeFile {
  /** From 1, as `from-tape --file` takes it. */
  file: number;
  name?: string;
  labels?: "ibm" | "ansi";
  /** The serials of the volumes that hold the file. */
  volumes?: string[];
  recordFormat?: string;
  recordLength?: number;
  blockSize?: number;
  blocks?: number;
  bytes: number;
  created?: string;
}

export type ListTapeOptions = Omit<Givens<typeof LIST_TAPE>, "path">;

/**
 * Lists the files on a tape or image, reading and checking the whole tape.
 *
 * @example
 * for (const { name, bytes } of await listTape("t.aws")) console.log(name, bytes);
 */
export async function listTape(path: string | URL, options: ListTapeOptions = {}): Promise<TapeFile[]> {
  const files: TapeFile[] = [];
  await surveyTape(readOptions(LIST_TAPE, { ...options, path }, "tape-list"), (file) => files.push(file));
  return files;
}

/** Reports each file once it has been read, so that those before a fault are known. */
export async function surveyTape(
  { path, tar, nextVolume, volumes: count }: Values<typeof LIST_TAPE>,
  report: (file: TapeFile) => void,
): Promise<void> {
  const run = new Run();
  await run.complete(async () => {
    const volumes = new Volumes({ path, nextVolume, rawLength: () => RAW_READ, detectsFormat: true }, run);
    const reader = await TapeReader.open(volumes, 1, count);
    const isTar = tar || isTarPath(path);
    for await (const { number, name, created, labels, blocks } of filesOn(reader, volumes, isTar)) {
      const serials = new Set([reader.serial]);
      let [total, bytes, longest] = [0, 0, 0];
      for await (const { length } of blocks) {
        serials.add(reader.serial);
        total++;
        bytes += length;
        longest = Math.max(longest, length);
      }
      const { format, recordLength, blockSize = longest } = labels?.blocking ?? {};
      const details = labels && {
        labels: reader.labels?.standard,
        volumes: [...serials].map(String),
        recordFormat: labels.unsupportedFormat ?? (labels.blocking && (format ?? "u").toUpperCase()),
        recordLength,
      };
      report({
        file: number,
        name,
        ...details,
        ...(isTar || volumes.isRaw ? {} : { blockSize, blocks: total }),
        bytes,
        created,
      });
    }
  });
}
