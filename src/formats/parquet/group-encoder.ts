import type { ColumnChunk, RowGroup, SchemaElement, SchemaTree } from "hyparquet";
import type { ByteWriter } from "hyparquet-writer";
import type { Batch } from "../../core/batch/batch.js";
import { Column } from "../../core/columns/column.js";
import { MIB } from "../../core/options/sizes.js";
import { plainDataSize } from "../../core/runtime/state.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { BOOLEAN, NUMBER } from "../../kernels/layout.js";
import { elementsOf, isText, type Struct, stored } from "./column-types.js";
import { load, snappy } from "./libraries.js";
import { TextChunk } from "./text-chunk.js";

const GROUP_ROWS = 2 ** 17;
/** Roughly what the rows of a group may take in memory. */
const GROUP_BYTES = 24 * MIB;
/** What a number takes in memory, with the copies that the library makes as it encodes. */
const VALUE_BYTES = 96;

/** Gathers rows by column, and encodes them as a row group. */
export class GroupEncoder {
  readonly schema: SchemaElement[];
  rows = 0;
  private valueBytes = 0;
  private readonly chunks: (TextChunk | unknown[])[];
  private readonly tree: SchemaTree;
  private readonly arena: Arena;

  constructor(
    readonly type: Struct,
    context: StageContext,
  ) {
    const [root, ...columns] = elementsOf("schema", type);
    this.schema = [{ ...root, repetition_type: undefined }, ...columns];
    this.tree = load("hyparquet/src/metadata.js").parquetSchema({ schema: this.schema });
    this.chunks = type.fields.map((field) => (isText(field.type) ? new TextChunk(field.name, context.scratch) : []));
    this.arena = context.arena();
  }

  get isFull(): boolean {
    let bytes = this.valueBytes;
    for (const chunk of this.chunks) if (chunk instanceof TextChunk) bytes += chunk.weight;
    return this.rows >= GROUP_ROWS || bytes >= GROUP_BYTES;
  }

  /** Adds a batch without building its records. Returns false, and adds nothing, unless all of them fit. */
  addColumns(batch: Batch<unknown>): boolean {
    const { fields } = this.type;
    if (fields.some(({ type }) => type.kind === "list" || type.kind === "struct")) return false;
    const columns = batch.tableSpans(fields.map(({ name }) => [name]))?.map((column) => column.unescaped());
    const misfits = (column: Column, at: number): boolean =>
      column.hasComposite || (isText(fields[at].type) && column.has(BOOLEAN | NUMBER));
    if (!columns || columns.some(misfits)) return false;
    let values: (Column | unknown[])[];
    try {
      values = columns.map((column, at) => {
        const { type } = fields[at];
        return isText(type) ? column : Array.from(batch.rows, (_, index) => stored(type, column.value(index)));
      });
    } catch {
      // Building the records will find the one that does not fit.
      return false;
    }
    for (const [at, chunk] of this.chunks.entries()) {
      if (chunk instanceof TextChunk) chunk.add(values[at] as Column);
      else {
        chunk.push(...(values[at] as unknown[]));
        this.valueBytes += batch.length * VALUE_BYTES;
      }
    }
    this.rows += batch.length;
    return true;
  }

  /** Adds records that `stored` gave. */
  addRecords(records: readonly Fields[]): void {
    for (const [at, chunk] of this.chunks.entries()) {
      const values = records.map((record) => record[this.type.fields[at].name]);
      this.arena.reset();
      if (chunk instanceof TextChunk) chunk.add(Column.of(values, this.arena));
      else {
        chunk.push(...values);
        this.valueBytes += plainDataSize(values) ?? GROUP_BYTES;
      }
    }
    this.rows += records.length;
  }

  /** Encodes the rows so far, and starts a new group. The offsets in the metadata are those of `out`. */
  write(out: ByteWriter): RowGroup {
    const columns = this.chunks.flatMap((chunk, at) => {
      this.arena.reset();
      if (chunk instanceof TextChunk) return chunk.write(out, this.arena);
      const values = chunk.splice(0);
      return leafPaths([this.tree, this.tree.children[at]]).map((path) => writeLeaf(out, path, values));
    });
    const size = columns.reduce((sum, { meta_data }) => sum + (meta_data?.total_uncompressed_size ?? 0n), 0n);
    const group = { columns, total_byte_size: size, num_rows: BigInt(this.rows) };
    this.rows = this.valueBytes = 0;
    return group;
  }
}

function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [path] : children.flatMap((child) => leafPaths([...path, child]));
}

function writeLeaf(writer: ByteWriter, tree: SchemaTree[], rows: unknown[]): ColumnChunk {
  // The writer declares its types with another version of hyparquet.
  const path = tree as Parameters<typeof import("hyparquet-writer/src/dremel.js").encodeNestedValues>[0];
  const { element, path: names } = path[path.length - 1];
  return load("hyparquet-writer/src/column.js").writeColumn({
    writer,
    pageData: load("hyparquet-writer/src/dremel.js").encodeNestedValues(path, rows),
    column: {
      columnName: names.join("."),
      element,
      schemaPath: path.map((node) => node.element),
      codec: "SNAPPY",
      compressors: { SNAPPY: snappy },
      // With a minimum and a maximum, other readers can skip row groups.
      stats: element.type === "INT64" || element.type === "DOUBLE",
      encoding: element.type === "DOUBLE" ? "PLAIN" : undefined,
      pageSize: MIB,
      columnIndex: false,
      offsetIndex: false,
    },
  }).chunk;
}
