import type { Batch } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { UsageError } from "../../core/errors/errors.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import { defineSink, type Inputs, type PerInputSink, type SinkDefinition } from "../../core/stage/endpoint.js";
import { inspect, nameOf } from "../input/input-file.js";
import { isRegularOutput } from "../output/output-file.js";
import { blockingOf } from "./blocks/blocking.js";
import { codePage } from "./blocks/code-page.js";
import { ENCODE_RECORDS, type RecordRules } from "./blocks/record-stage.js";
import { labelNames, memberNames } from "./input-names.js";
import { Labels, type Standard } from "./layout/labels.js";
import { emptyVolume, endOfArchive, endOfSet, type Placement } from "./layout/placement.js";
import { TapeReader } from "./layout/tape-reader.js";
import { TapeWriter } from "./layout/tape-writer.js";
import { lockForAppend } from "./media/append-lock.js";
import { kindBySuffix } from "./media/detect.js";
import { LARGEST_DRIVE_BLOCK } from "./media/drive.js";
import { driveAt } from "./media/drive-port.js";
import { Volumes } from "./media/volumes.js";
import { defaultCodePage, tapeLocation, tapeRecords } from "./options.js";
import { TapeOutput } from "./tape-output.js";
import { isTarPath } from "./tar/tar-format.js";

const DEFAULT_NAME = "TAPE.FILE";
const LABEL_NAME = /^(?:[!-~](?:[ -~]{0,42}[!-~])?)?$/;

export const TO_TAPE = {
  ...tapeLocation,
  name: option.text({
    summary: "The file's name, in its labels or tar header",
    default: DEFAULT_NAME,
    placeholder: "NAME",
  }),
  perFile: option.flag({ summary: "Write a tape file or tar member for each input, under its name" }),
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
  readonly output: TapeOutput;
  /** The name of each file that is to be written. */
  readonly names: readonly string[];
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
  verify: (settings) => void checkedVolumes(settings, new Run()),
  publishesAtEnd: true,
  takes: "bytes",
  // The format is that of the name on the tape, as in --name rows.csv.
  file: ({ name }) => name,
  takesLines: ({ recordFormat }) => recordFormat !== undefined,
  stage: (settings) =>
    settings.recordFormat && invocationOf(ENCODE_RECORDS, { rules: (run: object) => prepared.get(run)?.get(settings) }),
  perInput: {
    isChosen: ({ perFile }) => perFile,
    warning(settings, count) {
      // A name shows that one file is meant, and a plain file can hold no more.
      const holdsSeveral = holdsTar(settings) || kindBySuffix(settings.path) || driveAt(settings.path);
      if (settings.name !== DEFAULT_NAME || !holdsSeveral) return undefined;
      return `to-tape: the ${count} inputs are joined into one file. Give --per-file to keep them apart, or --name to name the joined file.`;
    },
    verify(settings, inputs) {
      need(settings.name === DEFAULT_NAME, "name and per-file cannot both be given: each file gets its input's name");
      const hasSeveral = namesOf(inputs, holdsTar(settings), settings.labels).length > 1 && !holdsTar(settings);
      if (!settings.append) checkLabelling(settings, settings.labels, hasSeveral);
    },
    open(settings, inputs, run): PerInputSink {
      const ready = openTape(settings, run, inputs);
      return {
        async begin(index, inner): Promise<BatchConsumer> {
          prepared.set(inner, new Map([[settings, ready]]));
          const { output, names } = await ready;
          const file = inputs.files[index];
          const stats = inputs.isCopy ? inspect(file) : undefined;
          await output.begin(names[index], (stats?.isFile() && stats.size) || undefined);
          return {
            get done(): boolean {
              return output.done;
            },
            push: (batch) => output.push(batch),
            end: () => output.endFile(),
          };
        },
        end: async () => (await ready).output.end(),
      };
    },
  },
  open(settings, run): BatchConsumer {
    need(!settings.perFile, "per-file needs files as the input");
    const ready = openTape(settings, run);
    let output: TapeOutput | undefined;
    const begin = async (first?: Batch<unknown>): Promise<TapeOutput> => {
      const tape = await ready;
      // A batch that still has its origin has passed through no stage, so the member's size is the input's size.
      const size = first instanceof Bytes && first.origin ? run.input.progress.total || undefined : undefined;
      await tape.output.begin(settings.name, size);
      return tape.output;
    };
    return {
      get done(): boolean {
        return output?.done ?? false;
      },
      async push(batch): Promise<void> {
        output ??= await begin(batch);
        await output.push(batch);
      },
      async end(): Promise<void> {
        output ??= await begin();
        await output.endFile();
        await output.end();
      },
    };
  },
});

/** Checks the settings, and starts to find the place at which to write. */
function openTape(settings: Settings, run: Run, inputs?: Inputs): Promise<Prepared> {
  const ready = prepare(settings, checkedVolumes(settings, run), inputs, run);
  ready.catch((error) => run.abort(error));
  run.onClose(() => ready.catch(() => {}));
  prepared.set(run, (prepared.get(run) ?? new Map()).set(settings, ready));
  return ready;
}

function namesOf(inputs: Inputs, isTar: boolean, labels: Standard | undefined): string[] {
  if (isTar) return memberNames(inputs);
  return labels ? labelNames(inputs) : inputs.files.map(nameOf);
}

function holdsTar({ tar, path }: Settings): boolean {
  return tar || isTarPath(path);
}

function need(condition: unknown, rule: string): void {
  if (!condition) throw new UsageError("BAD_OPTION", rule, { stage: "to-tape" });
}

function isGzipped({ gzip, path }: Settings): boolean {
  return gzip || /\.(?:tar\.gz|tgz)$/i.test(path);
}

/** The volumes that the options name, if the options fit each other and that medium. Nothing is opened yet. */
function checkedVolumes(settings: Settings, run: Run): Volumes {
  const { path, nextVolume, append } = settings;
  const volumes = new Volumes({ path, nextVolume, rawLength: () => 64 * 1024, detectsFormat: append }, run);
  check(settings, volumes, holdsTar(settings));
  return volumes;
}

function check(settings: Settings, volumes: Volumes, isTar: boolean): void {
  const { labels, append, force, verify, pad, recordFormat, name, path, volume, volumeSize } = settings;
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
  checkLabelling(settings, labels, false);
  if (labels) volumes.needMarks("a labelled tape");
  if (settings.perFile && !isTar) volumes.needMarks("per-file without tar");
  if (append && !(isTar && volumes.isRaw)) volumes.needMarks("appending");
}

/** The rules that depend on the labels. When appending, only the tape can say whether it has any. */
function checkLabelling({ name, volumeSize }: Settings, standard: Standard | undefined, hasSeveral: boolean): void {
  // Only a label can show that a file goes on in the next volume before it has a block.
  need(!hasSeveral || !volumeSize || standard, "per-file with volume-size needs labels or tar");
  need(
    !standard || LABEL_NAME.test(name),
    "a name in a label is up to 44 ASCII characters, of which the last 17 are kept",
  );
}

async function prepare(settings: Settings, volumes: Volumes, inputs: Inputs | undefined, run: Run): Promise<Prepared> {
  const isTar = holdsTar(settings);
  const { append, force, verify, name, volumeSize, volume: serials } = settings;
  let start: Placement & { standard?: Standard };
  if (!append) start = { ...(await emptyVolume(volumes, 1, force)), standard: settings.labels };
  else start = await appendPlacement(settings, volumes, isTar, run);
  const { standard } = start;
  const names = inputs ? namesOf(inputs, isTar, standard) : [name];
  const hasSeveral = names.length > 1 && !isTar;
  checkLabelling(settings, standard, hasSeveral);
  if (start.previous && serials.length > 0 && serials[0] !== start.serial) {
    throw new UsageError("WRONG_VOLUME", `this is volume ${start.serial}, not ${serials[0]}`, {
      file: volumes.pathOf(start.volume),
    });
  }
  const blocking = blockingOf({ ...settings, labels: standard }, isTar);
  const page = codePage(blocking.format ? (settings.codePage ?? defaultCodePage(standard)) : "utf-8");
  const details = {
    labels: standard && new Labels(standard),
    name: isTar ? name : names[0],
    hasSeveral,
    blocking,
    codePage: page.name,
    serials,
    volumeSize,
    force,
    verify,
  };
  const writer = new TapeWriter(volumes, start, details, run);
  const output = new TapeOutput(
    writer,
    {
      blocking,
      blank: page.encode(" ")?.[0] ?? 0,
      pads: settings.pad || (isTar && !volumes.isRaw),
      isDrive: volumes.port !== undefined,
      archive: isTar
        ? { offset: volumes.isRaw ? start.position.offset : 0, isGzipped: isGzipped(settings), path: settings.path }
        : undefined,
    },
    run,
  );
  return { blocking, page, isAnsi: standard === "ansi", output, names };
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
