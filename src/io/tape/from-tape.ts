import { Bytes } from "../../core/batch/bytes.js";
import { DataError, NoAnswerError, UsageError } from "../../core/errors/errors.js";
import { counted, suggest } from "../../core/errors/names.js";
import { option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { DEFAULT_MAX_RECORD, type Run } from "../../core/runtime/run.js";
import { defineSource, type SourceDefinition } from "../../core/stage/endpoint.js";
import { type Blocking, blockingOf, describedLength, LENGTH_WORD } from "./blocks/blocking.js";
import { codePage } from "./blocks/code-page.js";
import { Deblocker } from "./blocks/deblocker.js";
import { NAME_LENGTH, UNNAMED_CODE_PAGE } from "./layout/labels.js";
import { TapeReader } from "./layout/tape-reader.js";
import { Volumes } from "./media/volumes.js";
import { defaultCodePage, tapeRecords } from "./options.js";
import { type FoundFile, filesOn, LIST_TAPE, RAW_READ } from "./tape-files.js";
import { isTarPath } from "./tar/tar-format.js";

export const FROM_TAPE = {
  ...LIST_TAPE,
  name: option.text({ summary: "Read the file with this name (default: the first file)", placeholder: "NAME" }),
  file: option.integer({ summary: "Read the file with this number, counting from 1", min: 1 }),
  ...tapeRecords,
  keepPadding: option.flag({ summary: "Keep the trailing spaces of fixed-length records" }),
  raw: option.flag({ summary: "Output the bytes of each block unchanged, ignoring the record format" }),
};

type Settings = Values<typeof FROM_TAPE>;

const TEXT_BLOCK = 32 * 1024;

export const tapeSource: SourceDefinition = defineSource({
  name: "from-tape",
  summary: "Read a file from a tape drive or image; its records become lines",
  family: "Sources",
  sample: "$ millrace from-tape t.aws --name TAPE.FILE -o cards.txt",
  argument: "path",
  options: FROM_TAPE,
  gives: "bytes",
  names: ({ name }) => (name === undefined ? [] : [name]),
  verify: (settings) => void (settings.recordFormat && blockingOf(settings, false)),
  async readInto(settings, consumer, run) {
    const { path, name, nextVolume, file: wanted } = settings;
    const given = settings.recordFormat && blockingOf(settings, false);
    const volumes = new Volumes({ path, nextVolume, rawLength: rawLength(given), detectsFormat: true }, run);
    const reader = await TapeReader.open(volumes, 1, settings.volumes);
    if (volumes.isRaw && given?.format === "u") volumes.needMarks("record format U");
    // Without labels, only an archive has names.
    const isTar = settings.tar || isTarPath(path) || (name !== undefined && !reader.labels);
    const names: string[] = [];
    let isFound = false;
    for await (const file of filesOn(reader, volumes, isTar)) {
      if (isFound) {
        run.note("UNREAD_DATA", `${path} holds more files, and only the first was read: tape-list shows them all`);
        return await file.checkRest();
      }
      isFound =
        (wanted ?? file.number) === file.number &&
        (name === undefined || file.name === (file.labels ? name.slice(-NAME_LENGTH).trim() : name));
      names.push(file.name ?? "");
      const origin = { file: file.name ? `${path}(${file.name})` : path };
      for await (const bytes of isFound ? contentsOf(file, given, settings, reader, run) : file.blocks) {
        if (consumer.done) return;
        if (isFound) await consumer.push(new Bytes(bytes, origin));
        await run.yieldIfDue();
      }
      if (!isFound) continue;
      if (!consumer.done) await consumer.push(new Bytes(Buffer.alloc(0), origin, true));
      if (name !== undefined || wanted !== undefined) return await file.checkRest();
    }
    // An empty file with no labels is only marks, just as a blank tape is.
    if (isFound || (names.length === 0 && !reader.labels && !isTar && (wanted ?? 1) === 1)) return;
    const reason = `there is no file ${name ?? wanted ?? 1}: the tape holds ${counted(names.length, "file")}`;
    throw new NoAnswerError("NO_SUCH_FILE", reason, {
      file: path,
      hint: name === undefined ? "millrace tape-list shows them." : suggest(name, names),
    });
  },
});

/** A plain file does not say where its blocks end, so they are cut where records do. */
function rawLength(blocking: Blocking | undefined): (head: Buffer) => number {
  const { format, recordLength = 1 } = blocking ?? {};
  if (format === "v" || format === "vb") return describedLength;
  if (format === "d") return (head) => Number(head.toString("latin1")) || LENGTH_WORD;
  return () => Math.ceil(RAW_READ / recordLength) * recordLength;
}

/** Plain bytes are not converted, so a code page that would change them is refused rather than ignored. */
function checkPlainBytes({ path, codePage: page }: Settings): void {
  if (page === undefined || /^(?:utf-?8|ascii)$/i.test(page)) return;
  throw new UsageError(
    "MISSING_OPTION",
    `the tape does not say how this file's records are stored, so code page ${page} cannot be applied`,
    {
      file: path,
      hint: "Give --record-format, with --record-length for F and FB. Use --raw for the unconverted bytes.",
    },
  );
}

async function* contentsOf(
  { labels, blocks }: FoundFile,
  given: Blocking | undefined,
  settings: Settings,
  reader: TapeReader,
  run: Run,
): AsyncGenerator<Buffer> {
  const blocking = given ?? labels?.blocking;
  if (labels?.unsupportedFormat && !given && !settings.raw) {
    throw new UsageError("UNKNOWN_FORMAT", `records of format ${labels.unsupportedFormat} are not supported`, {
      file: settings.path,
      hint: "--raw gives the blocks as they are.",
    });
  }
  if (settings.raw) return yield* blocks;
  if (!blocking?.format) {
    checkPlainBytes(settings);
    if (reader.labels?.standard === "ibm" && labels && !labels.blocking)
      run.note(
        "TAPE_FORMAT",
        `${labels.name} has no HDR2 label, so its bytes are not converted: for text, give --record-format`,
      );
    return yield* blocks;
  }
  if (labels?.codePage === UNNAMED_CODE_PAGE && settings.codePage === undefined) {
    throw new UsageError("MISSING_OPTION", "the name of this file's code page did not fit in its label", {
      file: settings.path,
      hint: "Give it with --code-page.",
    });
  }
  const standard = reader.labels?.standard;
  const page = codePage(settings.codePage ?? labels?.codePage ?? defaultCodePage(standard));
  const deblocker = new Deblocker(
    blocking,
    standard === "ansi",
    run.settings.maxRecord ?? DEFAULT_MAX_RECORD,
    (reason) => reader.fault(reason),
  );
  const lineEnd = labels?.hasOwnLineEnds ? "" : "\n";
  const blank = blocking.format.startsWith("f") && lineEnd && !settings.keepPadding ? page.encode(" ")?.[0] : undefined;
  let text = "";
  let record = 0;
  for await (const block of blocks) {
    for (const bytes of deblocker.records(block)) {
      let length = bytes.length;
      while (length > 0 && bytes[length - 1] === blank) length--;
      const line = page.decode(bytes.subarray(0, length));
      record++;
      if (line === undefined || (lineEnd && line.includes(lineEnd))) {
        const reason =
          line === undefined
            ? `the record is not text in code page ${page.name}`
            : "the record holds a line end, and would become two lines";
        throw new DataError("BAD_RECORD", reason, {
          file: settings.path,
          record,
          hint: "Name the right --code-page, or read binary data with --raw.",
        });
      }
      text += line + lineEnd;
    }
    if (text.length < TEXT_BLOCK) continue;
    yield Buffer.from(text);
    text = "";
  }
  deblocker.end();
  yield Buffer.from(text);
}
