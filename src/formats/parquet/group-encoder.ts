import type { RowGroup, SchemaElement, SchemaTree } from "hyparquet";
import type { ByteWriter } from "hyparquet-writer";
import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { MIB } from "../../core/options/sizes.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { MISSING, NULL } from "../../kernels/layout.js";
import { ChunkWriter, type Entries } from "./chunk-writer.js";
import { type ColumnType, elementsOf, type Struct, stored } from "./column-types.js";
import { maxLevelsOf } from "./levels.js";
import { load } from "./libraries.js";
import { cellsOfColumn, cellsOfValues } from "./plain-values.js";

const GROUP_ROWS = 2 ** 17;
/** Roughly what the rows of a group may take in memory. */
const GROUP_BYTES = 24 * MIB;

/** A column of primitive values. Its path starts at the schema's root. */
interface Leaf {
  readonly path: SchemaTree[];
  readonly element: SchemaElement;
  readonly chunk: ChunkWriter;
}

/** Gathers rows by column, and encodes them as a row group. */
export class GroupEncoder {
  readonly schema: SchemaElement[];
  rows = 0;
  /** The leaves of each top-level field. */
  private readonly leaves: Leaf[][];
  private readonly arena: Arena;

  constructor(
    readonly type: Struct,
    context: StageContext,
  ) {
    const [root, ...columns] = elementsOf("schema", type);
    this.schema = [{ ...root, repetition_type: undefined }, ...columns];
    const tree = load("hyparquet/src/metadata.js").parquetSchema({ schema: this.schema });
    this.leaves = tree.children.map((field) =>
      leafPaths([tree, field]).map((path) => {
        const { element, path: names } = path[path.length - 1];
        return { path, element, chunk: new ChunkWriter(element, names, maxLevelsOf(path), context.scratch) };
      }),
    );
    this.arena = context.arena();
  }

  get isFull(): boolean {
    let bytes = 0;
    for (const leaves of this.leaves) for (const { chunk } of leaves) bytes += chunk.weight;
    return this.rows >= GROUP_ROWS || bytes >= GROUP_BYTES;
  }

  /** Adds a batch without building its records. Returns false, and adds nothing, unless all of them fit. */
  addColumns(batch: Batch<unknown>): boolean {
    const { fields } = this.type;
    const columns = batch.tableSpans(fields.map(({ name }) => [name]));
    if (!columns) return false;
    let prepared: (Entries | unknown[])[];
    try {
      prepared = columns.map((column, at) => prepare(column, fields[at].type, this.leaves[at][0]));
    } catch {
      // Building the records will find the one that does not fit.
      return false;
    }
    for (const [at, values] of prepared.entries()) {
      if (Array.isArray(values)) this.addValues(at, values);
      else this.leaves[at][0].chunk.add(values);
    }
    this.rows += batch.length;
    return true;
  }

  /** Adds records that `stored` gave. */
  addRecords(records: readonly Fields[]): void {
    for (const [at, { name }] of this.type.fields.entries()) {
      const values = records.map((record) => record[name]);
      this.addValues(at, values);
    }
    this.rows += records.length;
  }

  /** Encodes the rows so far, and starts a new group. The offsets in the metadata are those of `out`. */
  write(out: ByteWriter): RowGroup {
    const columns = this.leaves.flat().map(({ chunk }) => {
      this.arena.reset();
      return chunk.write(out, this.arena);
    });
    const size = columns.reduce((sum, { meta_data }) => sum + (meta_data?.total_uncompressed_size ?? 0n), 0n);
    const group = { columns, total_byte_size: size, num_rows: BigInt(this.rows) };
    this.rows = 0;
    return group;
  }

  private addValues(field: number, rows: unknown[]): void {
    const { encodeNestedValues } = load("hyparquet-writer/src/dremel.js");
    for (const { path, element, chunk } of this.leaves[field]) {
      // The writer declares its types with another version of hyparquet.
      const { values, ...levels } = encodeNestedValues(path as Parameters<typeof encodeNestedValues>[0], rows);
      const present = (values as unknown[]).filter((value) => value !== null && value !== undefined);
      if (element.converted_type === "JSON") present.fill("{}");
      this.arena.reset();
      chunk.add({ ...levels, cells: cellsOfValues(element.type, present, this.arena) });
    }
  }
}

function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [path] : children.flatMap((child) => leafPaths([...path, child]));
}

/** The entries of a column of plain strings or numbers, or else its values. It throws if one does not fit the type. */
function prepare(column: Column, type: ColumnType, { element }: Leaf): Entries | unknown[] {
  if (type.kind !== "list" && type.kind !== "struct") {
    const definitionLevels = new Uint8Array(column.length).fill(1);
    let present = column;
    if (column.has(MISSING | NULL)) {
      for (let index = 0; index < column.length; index++)
        if (column.type(index) & (MISSING | NULL)) definitionLevels[index] = 0;
      present = column.take(
        allRows(column.length).filter((index) => definitionLevels[index]),
        column.arena,
      );
    }
    const cells = cellsOfColumn(element.type, present);
    if (cells) return { cells, definitionLevels };
  }
  const values = new Array<unknown>(column.length);
  for (let index = 0; index < values.length; index++) values[index] = stored(type, column.value(index));
  return values;
}
