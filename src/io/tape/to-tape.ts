import type { Batch } from "../../core/batch/batch.js";
import { asBuffer, asBytes } from "../../core/batch/bytes.js";
import { UsageError } from "../../core/errors/errors.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import { defineSink, type SinkDefinition } from "../../core/stage/endpoint.js";
import { GzipWriter } from "../compression/gzip-writer.js";
import { levelFor } from "../compression/options.js";
import { isRegularOutput } from "../output/output-file.js";
import { BlockQueue } from "./blocks/block-queue.js";
import { type BlockConsumer, ByteBlocker, RecordBlocker } from "./blocks/blocker.js";
import { blockingOf } from "./blocks/blocking.js";
import { codePage } from "./blocks/code-page.js";
import { ENCODE_RECORDS, type RecordRules } from "./blocks/record-stage.js";
import { Labels, type Standard } from "./layout/labels.js";
import { emptyVolume, endOfArchive, endOfSet, type Placement } from "./layout/placement.js";
import { TapeReader } from "./layout/tape-reader.js";
import { TapeWriter } from "./layout/tape-writer.js";
import { lockForAppend } from "./media/append-lock.js";
import { LARGEST_DRIVE_BLOCK } from "./media/drive.js";
import { Volumes } from "./media/volumes.js";
import { defaultCodePage, tapeLocation, tapeRecords } from "./options.js";
import { isTarPath } from "./tar/tar-format.js";
import { TarWriter } from "./tar/tar-writer.js";

export const TO_TAPE = {
  ...tapeLocation,
  name: option.text({
    summary: "The file's name, in its labels or tar header",
    default: "TAPE.FILE",
    placeholder: "NAME",
  }),
  blockSize: option.size({ summary: "Bytes per block (default: 32 KiB; 10240 for tar; up to 32760 with labels)" }),
  pad: option.flag({ summary: "Fill a short last block of plain bytes with zeros" }),
  ...tapeRecords,
  labels: option.choice(["ibm", "ansi"], { summary: "Write standard labels: ibm or ansi" }),
  volume: option.list(
    option.custom<string, string>({
      summary: "The volume serial; repeat it for later volumes (default: increment the last one)",
      placeholder: "SERIAL",
      schema: { type: "string" },
      parse: (given) =>
        /^[A-Z0-9@#$-]{1,6}$/i.test(asText(given))
          ? asText(given).toUpperCase()
          : refuse("one to six letters or digits", given),
    }),
  ),
  volumeSize: option.size({ summary: "Continue on the next volume at this size" }),
  gzip: option.flag({ summary: "Compress the tar archive (implied by a .tar.gz or .tgz path)" }),
  append: option.flag({ summary: "Add a file after the existing files" }),
  force: option.flag({ summary: "Overwrite a tape or image that holds data" }),
  verify: option.flag({ summary: "Read each volume back, and compare a checksum" }),
};

type Settings = Values<typeof TO_TAPE>;

interface Prepared extends RecordRules {
  readonly consumer: BlockConsumer;
  readonly start: Placement;
}

/** The prepared tape of each sink in a run, keyed by the sink's settings. */
const prepared = new WeakMap<object, Map<Settings, Promise<Prepared>>>();

export const tapeSink: SinkDefinition = defineSink({
  name: "to-tape",
  summary: "Write blocks to a tape drive or image, unlabelled, labelled or as tar",
  family: "Sinks",
  sample: "$ millrace to-tape t.aws --labels ibm --volume TEST01 --record-format FB --record-length 80 cards.txt",
  argument: "path",
  options: TO_TAPE,
  verify: (settings) => void blockingOf(settings, settings.tar || isTarPath(settings.path)),
  publishesAtEnd: true,
  takes: "bytes",
  // The format is that of the name on the tape, as in --name rows.csv.
  file: ({ name }) => name,
  takesLines: ({ recordFormat }) => recordFormat !== undefined,
  stage: (settings) =>
    settings.recordFormat && invocationOf(ENCODE_RECORDS, { rules: (run: object) => prepared.get(run)?.get(settings) }),
  open(settings, run): BatchConsumer {
    const isTar = settings.tar || isTarPath(settings.path);
    const { path, nextVolume, append } = settings;
    const volumes = new Volumes({ path, nextVolume, rawLength: () => 64 * 1024, detectsFormat: append }, run);
    check(settings, volumes, isTar);
    const ready = prepare(settings, volumes, isTar, run);
    ready.catch((error) => run.abort(error));
    run.onClose(() => ready.catch(() => {}));
    prepared.set(run, (prepared.get(run) ?? new Map()).set(settings, ready));
    let writer: ByteWriter | RecordBlocker | undefined;
    let consumer: BlockConsumer | undefined;
    const writerFor = async (first?: Batch<unknown>): Promise<ByteWriter | RecordBlocker> => {
      const tape = await ready;
      const { blocking, page, start } = tape;
      consumer = tape.consumer;
      if (blocking.format) return new RecordBlocker(blocking, page.encode(" ")?.[0] ?? 0, consumer);
      const blocker = new ByteBlocker(blocking.blockSize, settings.pad || (isTar && !volumes.isRaw), consumer);
      if (!isTar) return blocker;
      // A batch that still has its origin has passed through no stage, so the member's size is the input's size.
      const size = first && asBytes(first).origin ? run.progress.total || undefined : undefined;
      const details = {
        name: settings.name,
        size,
        padTo: blocking.blockSize,
        offset: volumes.isRaw ? start.position.offset : 0,
      };
      return new TarWriter(
        details,
        isGzipped(settings) ? new GzipWriter(blocker, false, levelFor("gzip", path, run), run) : blocker,
        run,
      );
    };
    return {
      get done(): boolean {
        return consumer?.done ?? false;
      },
      async push(batch): Promise<void> {
        writer ??= await writerFor(batch);
        await (writer instanceof RecordBlocker
          ? writer.add(batch.values().map(asBuffer))
          : writer.write(asBytes(batch).bytes));
      },
      end: async () => (writer ?? (await writerFor())).end(),
    };
  },
});

function isGzipped({ gzip, path }: Settings): boolean {
  return gzip || /\.(?:tar\.gz|tgz)$/i.test(path);
}

/** Refuses what cannot be done before the tape is touched. */
function check(settings: Settings, volumes: Volumes, isTar: boolean): void {
  const { labels, append, force, verify, pad, recordFormat, name, path, volume, volumeSize } = settings;
  const need = (condition: unknown, rule: string): void => {
    if (!condition) throw new UsageError("BAD_OPTION", rule, { stage: "to-tape" });
  };
  const { blockSize } = blockingOf(settings, isTar);
  need(isTar || !settings.gzip, "gzip needs tar");
  need(!(append && force), "append and force cannot both be given");
  need(!(pad && recordFormat), "pad would add records of its own: it is for plain bytes");
  need(recordFormat || settings.codePage === undefined, "code-page needs record-format: plain bytes are not converted");
  need(labels || append || volume.length === 0, "volume needs labels");
  need(!isTar || (name !== "" && !name.endsWith("/") && !name.includes("\0")), "a tar member needs a name");
  need(!volumes.port || blockSize <= LARGEST_DRIVE_BLOCK, "a block on a drive may be at most 2 MiB");
  need(
    volumes.port || isRegularOutput(volumes.pathOf(1)) || !(verify || append),
    `${path} cannot be read back, as append and verify need`,
  );
  need(
    !volumeSize || volumes.port || volumes.isNumbered,
    "volume-size needs {n} in the path, for the number of each volume",
  );
  need(
    !(volumes.isRaw && recordFormat === "u"),
    "U needs a drive or an image: in a plain file its records would run together",
  );
  need(
    !(volumes.isRaw && append && (isGzipped(settings) || volumes.isNumbered)),
    "a compressed or split archive cannot be appended to",
  );
  if (labels) volumes.needMarks("a labelled tape");
  if (append && !(isTar && volumes.isRaw)) volumes.needMarks("appending");
}

async function prepare(settings: Settings, volumes: Volumes, isTar: boolean, run: Run): Promise<Prepared> {
  const { append, force, verify, name, volumeSize, volume: serials } = settings;
  let start: Placement & { standard?: Standard };
  if (!append) start = { ...(await emptyVolume(volumes, 1, force)), standard: settings.labels };
  else start = await appendPlacement(settings, volumes, isTar, run);
  const { standard } = start;
  if (standard && !/^(?:[!-~](?:[ -~]{0,42}[!-~])?)?$/.test(name))
    throw new UsageError(
      "BAD_OPTION",
      "a name in a label is up to 44 ASCII characters, of which the last 17 are kept",
      { stage: "to-tape" },
    );
  if (start.previous && serials.length > 0 && serials[0] !== start.serial) {
    throw new UsageError("WRONG_VOLUME", `this is volume ${start.serial}, not ${serials[0]}`, {
      file: volumes.pathOf(start.volume),
    });
  }
  const blocking = blockingOf({ ...settings, labels: standard }, isTar);
  const page = codePage(blocking.format ? (settings.codePage ?? defaultCodePage(standard)) : "utf-8");
  const details = {
    labels: standard && new Labels(standard),
    name,
    blocking,
    codePage: page.name,
    serials,
    volumeSize,
    force,
    verify,
  };
  const writer = new TapeWriter(volumes, start, details, run);
  return {
    blocking,
    page,
    start,
    isAnsi: standard === "ansi",
    consumer: volumes.port ? new BlockQueue(writer, run) : writer,
  };
}

async function appendPlacement(
  settings: Settings,
  volumes: Volumes,
  isTar: boolean,
  run: Run,
): Promise<Placement & { standard?: Standard }> {
  if (!volumes.port) lockForAppend(volumes.pathOf(1), run);
  if (!volumes.exists(1)) return { ...(await emptyVolume(volumes, 1, false)), standard: settings.labels };
  const reader = await TapeReader.open(volumes);
  // The content may have shown that the format is not the one that the suffix implies.
  check(settings, volumes, isTar);
  const placement = await (volumes.isRaw ? endOfArchive(reader, volumes) : endOfSet(reader, volumes, settings.labels));
  if (!volumes.isGzip) return placement;
  throw new UsageError("BAD_OPTION", "a gzipped image cannot be appended to", {
    file: volumes.pathOf(placement.volume),
    hint: "Decompress it first, with gzip -d.",
  });
}
