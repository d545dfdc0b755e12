import type { ColumnChunk, ColumnMetaData, RowGroup, SchemaTree } from "hyparquet";
import { DataError } from "../../core/errors/errors.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { badParquet, decoding, unsupported } from "./errors.js";
import { type Field, fieldsOf } from "./fields.js";
import { load } from "./libraries.js";

export const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The footer's length and the magic number. */
const TAIL = 8;

const unchanged = <T>(stored: T): T => stored;
/** The library would otherwise round the times in statistics to a `Date`. */
const AS_STORED = {
  dateFromDays: unchanged,
  timestampFromMilliseconds: unchanged,
  timestampFromMicroseconds: unchanged,
  timestampFromNanoseconds: unchanged,
};

/** A file's metadata. */
export interface Footer {
  readonly schema: SchemaTree;
  readonly fields: ReadonlyMap<string, Field>;
  readonly names: readonly string[];
  /** Those that have rows. */
  readonly groups: readonly RowGroup[];
}

export function readFooter(file: SeekableFile, name?: string): Footer {
  return decoding("the footer", name, () => {
    const length = footerLength(file);
    const { parquetMetadata, parquetSchema } = load("hyparquet/src/metadata.js");
    const metadata = parquetMetadata(file.read(file.size - length, length), { geoparquet: false, parsers: AS_STORED });
    // The library finds the type of a chunk's statistics by counting the nodes that have a type, which only leaves should.
    if (metadata.schema.some(({ type, num_children }) => type && num_children))
      for (const { meta_data } of metadata.row_groups.flatMap(({ columns }) => columns)) delete meta_data?.statistics;
    const groups = metadata.row_groups.filter(({ num_rows }) => num_rows > 0);
    // Some writers leave the total at 0, so only missing rows are an error.
    if (groups.reduce((sum, { num_rows }) => sum + num_rows, 0n) < metadata.num_rows)
      throw new Error("its row groups have fewer rows than the file");
    refuseConcatenation(file, groups, file.size - length);
    const root: SchemaTree = parquetSchema(metadata);
    const fields = fieldsOf(root);
    return { schema: root, fields, names: [...fields.keys()], groups };
  });
}

/** The offsets at which parts may begin. Row groups that are not stored in order must be read as one part. */
export function rowGroupStarts(file: SeekableFile): number[] {
  const starts = readFooter(file).groups.map(groupStart);
  return starts.every((start, index) => index === 0 || start > starts[index - 1]) ? starts : [];
}

export function groupStart({ columns }: RowGroup): number {
  return columns[0]?.meta_data ? chunkStart(columns[0].meta_data) : 0;
}

/** Some writers give 0 as the offset of a page that is not there. */
export function chunkStart(chunk: ColumnMetaData): number {
  return Number(chunk.dictionary_page_offset || chunk.data_page_offset);
}

function footerLength(file: SeekableFile): number {
  const start = file.read(0, Math.min(file.size, MAGIC.length)).toString("latin1");
  if (start === ENCRYPTED_MAGIC) throw unsupported("encryption");
  if (start !== MAGIC) {
    throw new DataError(
      "BAD_PARQUET",
      `this is not Parquet: it ${start ? `does not begin with ${MAGIC}` : "is empty"}`,
      {
        hint: "Name its format with --from.",
      },
    );
  }
  const tail = file.size >= MAGIC.length + TAIL ? file.read(file.size - TAIL, TAIL) : undefined;
  if (tail?.toString("latin1", 4) !== MAGIC) throw badParquet("the file has no footer: it is truncated or unfinished");
  const length = tail.readUInt32LE(0) + TAIL;
  if (length + MAGIC.length > file.size) throw badParquet("the footer is damaged (it is longer than the file)");
  return length;
}

/** After `cat a b`, the footer of b would be applied to the data of a. The room that it leaves unused is then a. */
function refuseConcatenation(file: SeekableFile, groups: readonly RowGroup[], footerStart: number): void {
  const used = groups.flatMap(({ columns }) => columns.map(endOf)).reduce((a, b) => Math.max(a, b), MAGIC.length);
  const joint = footerStart - used - MAGIC.length;
  if (!(joint > 0) || file.read(joint, 2 * MAGIC.length).toString("latin1") !== MAGIC + MAGIC) return;
  throw new DataError("BAD_PARQUET", "several Parquet files have been concatenated", {
    hint: "Name each file as an input.",
  });
}

function endOf({ meta_data: chunk, ...indexes }: ColumnChunk): number {
  return Math.max(
    chunk ? chunkStart(chunk) + Number(chunk.total_compressed_size) : 0,
    Number(chunk?.bloom_filter_offset ?? 0) + (chunk?.bloom_filter_length ?? 0),
    Number(indexes.offset_index_offset ?? 0) + (indexes.offset_index_length ?? 0),
    Number(indexes.column_index_offset ?? 0) + (indexes.column_index_length ?? 0),
  );
}
