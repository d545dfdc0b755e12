import type { ColumnChunk, Compressors, DecodedArray } from "hyparquet";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { unsupported } from "./errors.js";
import type { Leaf } from "./fields.js";
import { chunkStart } from "./footer.js";
import { load } from "./libraries.js";
import { converterOf } from "./logical-types.js";

/** A page's header does not say how long it is. Its statistics, which writers keep short, are most of it. */
const LONGEST_HEADER = 128 * KIB;

/** A flat column has a value or null for each row. A nested one has levels, and only the values that are not null. */
export interface Page {
  readonly values: ArrayLike<unknown>;
  readonly definitionLevels?: ArrayLike<number>;
  readonly repetitionLevels?: ArrayLike<number>;
}

/** Decodes a column chunk a page at a time, so that memory does not depend on the size of a row group. */
export function* pagesOf(file: SeekableFile, chunk: ColumnChunk | undefined, leaf: Leaf): Generator<Page, void> {
  if (chunk?.crypto_metadata) throw unsupported(`the encryption of column ${leaf.name}`);
  if (chunk?.file_path) throw unsupported(`keeping column ${leaf.name} in another file`);
  if (!chunk?.meta_data) throw new Error("it has no metadata");
  const { codec, type, total_compressed_size: size } = chunk.meta_data;
  if (codec === "LZO") throw unsupported(`the LZO compression of column ${leaf.name}`);
  const { parquetHeader, readPage } = load("hyparquet/src/column.js");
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
  const convert = converterOf(leaf.element, leaf.name);
  const converted = (values: DecodedArray): DecodedArray => (convert ? convertAll(values, convert) : values);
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
  let dictionary: DecodedArray | undefined;
  while (at < end) {
    const start = next(LONGEST_HEADER);
    const header = parquetHeader(start);
    skip(start.offset);
    const length = header.compressed_page_size;
    if (!(length >= 0 && length <= end - at)) throw new Error("a page runs past the column's end");
    const body = next(length);
    if (header.crc !== undefined && zlib().crc32(ahead.subarray(0, length)) !== header.crc >>> 0)
      throw new Error("a page's checksum is wrong");
    const { data = [], ...levels } = readPage(body, header, decoder, dictionary, 0);
    skip(length);
    if (header.type === "DICTIONARY_PAGE") {
      dictionary = converted(load("hyparquet/src/convert.js").convert(data, decoder));
      continue;
    }
    const isIndexed = (header.data_page_header ?? header.data_page_header_v2)?.encoding.endsWith("_DICTIONARY");
    if (isIndexed && !dictionary && data.some((value) => value !== null)) throw new Error("its dictionary is missing");
    if (Array.isArray(data) && data.includes(undefined)) throw new Error("a page lacks some values");
    yield { ...levels, values: isIndexed ? data : converted(data) };
  }
}

function convertAll(stored: DecodedArray, convert: (stored: never) => unknown): unknown[] {
  const values = new Array(stored.length);
  for (let index = 0; index < values.length; index++)
    values[index] = stored[index] === null ? null : convert(stored[index] as never);
  return values;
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
