import type { ColumnMetaData } from "hyparquet";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import type { Leaf } from "./fields.js";
import { chunkStart } from "./footer.js";
import { ENTRY_BYTES } from "./leaf-cursor.js";
import { load } from "./libraries.js";
import { viewOf } from "./pages.js";
import type { RowGroupReader } from "./row-group.js";

/** Batches of wide rows are cut to about this many decoded bytes. */
const BATCH_BYTES = 4 * MIB;
/** The first batch is short, since nothing shows yet which columns will be read. */
const FIRST_ROWS = 32;
/** While so few columns are read, and only by kernels, the work for each batch would outweigh that for its rows. */
const FEW_COLUMNS = 3;
const NARROW_ROWS = 8 * MAX_BATCH_ROWS;
/** A dictionary of up to this size cannot make a batch much too large. */
const SMALL_DICTIONARY = 2 * KIB;
/** A dictionary page's header has no statistics. */
const DICTIONARY_HEADER = 256;

/**
 * Chooses how many rows each batch has, before anyone has asked for its columns. The footer gives the size of an average
 * row. Rows may be far from that, so it also looks ahead in the columns that were read from the batch before.
 */
export class BatchSizer {
  private last: RowGroupReader | undefined;
  private averageRows = 0;

  next(reader: RowGroupReader, row: number): number {
    const { last } = this;
    if (reader !== last) this.averageRows = rowsThatFit(reader);
    this.last = reader;
    const isSameFile = last?.file === reader.file;
    const leaves = isSameFile ? [...last.used].filter(variesInSize) : [];
    const isNarrow = isSameFile && last.used.size <= FEW_COLUMNS && !last.hasBuiltRecords;
    const most = isNarrow ? NARROW_ROWS : isSameFile ? MAX_BATCH_ROWS : FIRST_ROWS;
    reader.used.clear();
    reader.hasBuiltRecords = false;
    let rows = Math.min(this.averageRows, reader.rows - row, most);
    // Twice the size is allowed here, so that rows close to the average are not looked at again.
    while (rows > 1 && bytesAhead(reader, leaves, row, rows) > 2 * BATCH_BYTES) rows = Math.ceil(rows / 2);
    return rows;
  }
}

function variesInSize({ element, path }: Leaf): boolean {
  return element.type?.endsWith("BYTE_ARRAY") || path.some((node) => node.element.repetition_type === "REPEATED");
}

function bytesAhead(reader: RowGroupReader, leaves: readonly Leaf[], row: number, rows: number): number {
  try {
    return leaves.reduce((sum, leaf) => sum + reader.bytesAhead(leaf, row, rows, 2 * BATCH_BYTES), 0);
  } catch {
    // The damage is reported when a stage reads the column.
    return 0;
  }
}

function rowsThatFit({ file, group, rows }: RowGroupReader): number {
  const bytes = group.columns.reduce(
    (sum, { meta_data: chunk }) => sum + (chunk ? decodedSize(file.bytes, chunk) : 0),
    0,
  );
  const fitting = Math.ceil((rows * BATCH_BYTES) / bytes);
  return fitting > 0 ? fitting : MAX_BATCH_ROWS;
}

function decodedSize(file: SeekableFile, chunk: ColumnMetaData): number {
  return Math.max(
    Number(chunk.total_uncompressed_size),
    Number(chunk.size_statistics?.unencoded_byte_array_data_bytes ?? 0),
    Number(chunk.num_values) * Math.max(ENTRY_BYTES, averageEntry(file, chunk)),
  );
}

/** The length of an average string in a chunk's dictionary. Its header is read only if the dictionary may be large. */
function averageEntry(file: SeekableFile, chunk: ColumnMetaData): number {
  if (!chunk.type?.endsWith("BYTE_ARRAY") || !chunk.encodings?.some((name) => name?.endsWith("_DICTIONARY"))) return 0;
  const start = chunkStart(chunk);
  const dataPages = start + Number(chunk.total_compressed_size) - Number(chunk.data_page_offset);
  if (chunk.dictionary_page_offset && Number(chunk.total_uncompressed_size) - dataPages <= SMALL_DICTIONARY) return 0;
  try {
    const reader = { view: viewOf(file.read(start, DICTIONARY_HEADER)), offset: 0 };
    const header = load("hyparquet/src/column.js").parquetHeader(reader);
    const entries = header.dictionary_page_header?.num_values;
    return entries ? header.uncompressed_page_size / entries : 0;
  } catch {
    // The damage is reported when a stage reads the column.
    return 0;
  }
}
