import type { ColumnChunk, Compressors, DecodedArray } from "hyparquet";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { ownCopy } from "../../kernels/scratch.js";
import { dictionaryIds, type StoredPage, splitPage, viewOf, withNulls } from "./data-page.js";
import { unsupported } from "./errors.js";
import type { Leaf } from "./fields.js";
import { chunkStart } from "./footer.js";
import type { Levels } from "./levels.js";
import { load } from "./libraries.js";
import { type Convert, converterOf, isText } from "./logical-types.js";
import { type TextRun, textDecoder } from "./text-page.js";

/** A page's header does not say how long it is. Its statistics, which writers keep short, are most of it. */
const LONGEST_HEADER = 128 * KIB;

/** A flat column has a value or null for each row. A nested one has levels, and only the values that are not null. */
export type Page = ValuePage | TextRun;

interface ValuePage extends Levels {
  readonly values: ArrayLike<unknown>;
  /** If it is present, `values` is the dictionary, and this has an index or `NULL_ID` for each value. */
  readonly ids?: Int32Array;
  /** Converts a stored value when its row is read. Converting a whole page at once would take much memory. */
  readonly convert?: Convert;
}

/** Reads a column chunk a page at a time, so that memory does not depend on the size of a row group. */
export function* pagesOf(file: SeekableFile, chunk: ColumnChunk | undefined, leaf: Leaf): Generator<Page, void> {
  if (chunk?.crypto_metadata) throw unsupported(`the encryption of column ${leaf.name}`);
  if (chunk?.file_path) throw unsupported(`keeping column ${leaf.name} in another file`);
  if (!chunk?.meta_data) throw new Error("it has no metadata");
  const { codec, type, total_compressed_size: size } = chunk.meta_data;
  if (type !== leaf.element.type || chunkStart(chunk.meta_data) < 0) throw new Error("its metadata is inconsistent");
  if (codec === "LZO") throw unsupported(`the LZO compression of column ${leaf.name}`);
  const { parquetHeader } = load("hyparquet/src/column.js");
  const { element, path: pathInSchema } = leaf.path[leaf.path.length - 1];
  const { DEFAULT_PARSERS } = load("hyparquet/src/convert.js");
  const parsers = { ...DEFAULT_PARSERS, timestampFromNanoseconds: (nanoseconds: bigint) => nanoseconds };
  const decoder = {
    type,
    element,
    pathInSchema,
    schemaPath: leaf.path,
    codec,
    parsers,
    compressors: codecs(),
    utf8: false,
  };
  let at = chunkStart(chunk.meta_data);
  const end = Math.min(at + Number(size), file.size);
  /** Bytes from `at` on that have been read already. */
  let ahead = NO_BYTES;
  const next = (length: number): { view: DataView; offset: number } => {
    if (ahead.length < Math.min(length, end - at))
      ahead = file.read(at, Math.min(length + 2 * LONGEST_HEADER, end - at));
    return { view: new DataView(ahead.buffer, ahead.byteOffset, ahead.length), offset: 0 };
  };
  const skip = (length: number): void => {
    at += length;
    ahead = ahead.subarray(length);
  };
  const isFlat = leaf.path.length === 2 && leaf.element.repetition_type !== "REPEATED";
  const decode =
    leaf.element.type === "BYTE_ARRAY" && isText(leaf.element) ? textDecoder(isFlat) : valueDecoder(leaf, isFlat);
  // This is a function of its own, so that the suspended generator does not keep a page's compressed bytes.
  const nextPage = (): Page | undefined => {
    const start = next(LONGEST_HEADER);
    const header = parquetHeader(start);
    skip(start.offset);
    const length = header.compressed_page_size;
    if (!(length >= 0 && length <= end - at)) throw new Error("a page runs past the column's end");
    next(length);
    const body = ahead.subarray(0, length);
    if (header.crc !== undefined && zlib().crc32(body) !== header.crc >>> 0)
      throw new Error("a page's checksum is wrong");
    skip(length);
    if (length > LONGEST_HEADER) ahead = ownCopy(ahead);
    return decode({ header, body, decoder });
  };
  while (at < end) {
    const page = nextPage();
    if (page) yield page;
  }
}

/** A function that decodes the pages of a column in order. It gives nothing for a dictionary. */
function valueDecoder(leaf: Leaf, isFlat: boolean): (page: StoredPage) => Page | undefined {
  const { readPage } = load("hyparquet/src/column.js");
  const convert = converterOf(leaf.element, leaf.name);
  let dictionary: DecodedArray | undefined;
  return (page) => {
    const { header, body, decoder } = page;
    const isIndexed = (header.data_page_header ?? header.data_page_header_v2)?.encoding.endsWith("_DICTIONARY");
    if (isFlat && isIndexed && dictionary) {
      const split = splitPage(page);
      return { values: dictionary, ids: withNulls(dictionaryIds(split, dictionary.length), split) };
    }
    const reader = { view: viewOf(body), offset: 0 };
    const { data = [], ...levels } = readPage(reader, header, decoder, dictionary, 0);
    if (header.type === "DICTIONARY_PAGE") {
      const stored: ArrayLike<unknown> = load("hyparquet/src/convert.js").convert(data, decoder);
      dictionary = convert ? Array.from(stored as ArrayLike<never>, convert) : (stored as DecodedArray);
      return undefined;
    }
    if (isIndexed && !dictionary && data.some((value) => value !== null)) throw new Error("its dictionary is missing");
    if (Array.isArray(data) && data.includes(undefined)) throw new Error("a page lacks some values");
    return { ...levels, values: data, convert: isIndexed ? undefined : convert };
  };
}

const zlib = (): typeof import("node:zlib") => process.getBuiltinModule("node:zlib");

/** Node's own codecs are faster than the library's, and gzip's checksum is then tested. */
function codecs(): Compressors {
  const limit = (length: number): { maxOutputLength: number } => ({ maxOutputLength: Math.max(1, length) });
  return {
    ...load("hyparquet-compressors").compressors,
    GZIP: (bytes, length) => zlib().gunzipSync(bytes, limit(length)),
    BROTLI: (bytes, length) => zlib().brotliDecompressSync(bytes, limit(length)),
  };
}
