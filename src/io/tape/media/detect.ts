import { extname } from "node:path";
import { NO_BYTES } from "../../../core/batch/bytes.js";
import { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import { inflateGzip } from "../../compression/bgzf.js";
import { compressionByMagic, uncompressedName } from "../../compression/kinds.js";
import { nameOf } from "../../input/input-file.js";
import { ByteReader, type ByteSource } from "./byte-reader.js";
import { AwsFormat, SimhFormat } from "./image-formats.js";
import { badTape } from "./medium.js";

export type ImageKind = "AWS" | "SIMH";

const KINDS_BY_SUFFIX: Readonly<Record<string, ImageKind | undefined>> = {
  ".aws": "AWS",
  ".awstape": "AWS",
  ".het": "AWS",
  ".tap": "SIMH",
  ".simh": "SIMH",
};

/** This many well-framed blocks identify an image, whatever its name and whatever follows them. */
const CONVINCING_BLOCKS = 3;
const MAX_ITEMS = 64;
const MAX_LOOKAHEAD = 49 * MIB;
const MAX_GZIP_LOOKAHEAD = 4 * MIB;
const LONGEST_MAGIC = 10;

export function kindBySuffix(path: string): ImageKind | undefined {
  return KINDS_BY_SUFFIX[extname(path).toLowerCase()];
}

export interface Detected {
  /** Undefined if the content is not recognised as an image. */
  readonly kind?: ImageKind;
  readonly isGzip: boolean;
}

/** Recognises an image, which may be gzipped, by its content. It consumes no input. */
export async function detectImage(input: ByteReader, path: string): Promise<Detected> {
  const named = kindBySuffix(uncompressedName(path));
  const kind = await kindByContent(input, named);
  const compression = compressionByMagic(await input.peek(LONGEST_MAGIC), true);
  if (kind || typeof compression !== "object") return { kind, isGzip: false };
  if (compression.name === "gzip") {
    // The inflater reads ahead in the background, so it gets a copy and not the reader itself.
    const head = Buffer.from(await input.peek(MAX_GZIP_LOOKAHEAD));
    const inflated = inflateGzip(only(head), path);
    const inner = await kindByContent(ByteReader.fromChunks(inflated), named);
    await inflated.return(undefined);
    return { kind: inner ?? named, isGzip: (inner ?? named) !== undefined };
  }
  if (!named) return { isGzip: false };
  throw new DataError("UNKNOWN_FORMAT", `the image is compressed with ${compression.name}`, {
    file: nameOf(path),
    hint: `Decompress it first, with ${compression.name} -d. Only gzip is read directly.`,
  });
}

async function* only(bytes: Buffer): AsyncGenerator<Buffer> {
  yield bytes;
}

async function kindByContent(input: ByteReader, named: ImageKind | undefined): Promise<ImageKind | undefined> {
  const kinds: ImageKind[] = named === "SIMH" ? ["SIMH", "AWS"] : ["AWS", "SIMH"];
  for (const kind of kinds) if (await isImage(input, kind, kind === named)) return kind;
  return undefined;
}

/** Images have no magic number, so the first items are parsed. Less evidence is needed if the name agrees. */
async function isImage(input: ByteReader, kind: ImageKind, isNamed: boolean): Promise<boolean> {
  const format = kind === "AWS" ? new AwsFormat(false) : new SimhFormat();
  const source = lookahead(input);
  const events = { fault: (reason: string) => badTape("", "", reason), onSkipped(): void {} };
  let blocks = 0;
  let trailingMarks = 0;
  try {
    for (let items = 0; items < MAX_ITEMS; items++) {
      const item = await format.read(source, events);
      if (item === "end") return isNamed || (blocks > 0 && trailingMarks > 0);
      trailingMarks = item === "mark" ? trailingMarks + 1 : 0;
      if (item !== "mark" && (isNamed || !beginsWithOwnLength(item))) blocks++;
      if (blocks >= (isNamed ? 1 : CONVINCING_BLOCKS)) return true;
      // AWS framing does not occur by chance, but a short SIMH tape is also an ordinary array of small integers.
      if (kind === "AWS" && blocks + trailingMarks >= 2) return true;
    }
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  return false;
}

/** A file that repeats one 32-bit integer has valid SIMH framing, so such blocks are no evidence. */
function beginsWithOwnLength(block: Buffer): boolean {
  return block.length >= 4 && block.readUInt32LE(0) === block.length;
}

function lookahead(input: ByteReader): ByteSource {
  let offset = 0;
  const peek = async (length: number): Promise<Buffer> =>
    offset + length > MAX_LOOKAHEAD ? NO_BYTES : (await input.peek(offset + length)).subarray(offset);
  return {
    peek,
    async take(length): Promise<Buffer> {
      const bytes = await peek(length);
      offset += bytes.length;
      return bytes;
    },
  };
}
