import type { ColumnChunk, RowGroup, SchemaElement } from "hyparquet";
import { load, newOutput } from "../libraries.js";
import { BOUND_BYTES } from "./statistics.js";

// The types of Thrift's compact protocol. A boolean's value is its type.
const TRUE = 1;
const FALSE = 2;
const BYTE = 3;

/**
 * A file's metadata and its length. The field numbers are those of parquet.thrift. The library's own function gives the
 * width of an integer the wrong Thrift type, and other readers then refuse the file.
 */
export function encodeFooter(schema: readonly SchemaElement[], groups: readonly RowGroup[]): Uint8Array {
  const leaves = schema.filter(({ type }) => type);
  const out = newOutput();
  load("hyparquet-writer/src/thrift.js").serializeTCompactProtocol(out, {
    field_1: 2,
    field_2: schema.map(elementFields),
    field_3: groups.reduce((sum, group) => sum + group.num_rows, 0n),
    field_4: groups.map(({ columns, total_byte_size, num_rows }) => ({
      field_1: columns.map((chunk, at) => chunkFields(chunk, leaves[at])),
      field_2: total_byte_size,
      field_3: num_rows,
    })),
    field_6: "millrace",
    // The statistics of each column follow the order of its type.
    field_7: leaves.map(() => ({ field_1: {} })),
  });
  out.appendUint32(out.offset);
  return out.getBytes();
}

function elementFields(element: SchemaElement): object {
  const { ParquetTypes, FieldRepetitionTypes, ConvertedTypes } = load("hyparquet/src/constants.js");
  return {
    field_1: element.type && ParquetTypes.indexOf(element.type),
    field_2: element.type_length,
    field_3: element.repetition_type && FieldRepetitionTypes.indexOf(element.repetition_type),
    field_4: element.name,
    field_5: element.num_children,
    field_6: element.converted_type && ConvertedTypes.indexOf(element.converted_type),
    field_7: element.scale,
    field_8: element.precision,
    field_10: logicalTypeFields(element),
  };
}

function logicalTypeFields({ logical_type: logical }: SchemaElement): object | undefined {
  // The writer declares its types with another version of hyparquet.
  if (logical?.type !== "INTEGER") return load("hyparquet-writer/src/metadata.js").logicalType(logical as never);
  const { ThriftStruct } = load("hyparquet-writer/src/thrift.js");
  return {
    field_10: new ThriftStruct([
      [1, BYTE, logical.bitWidth],
      [2, logical.isSigned ? TRUE : FALSE, logical.isSigned],
    ]),
  };
}

function chunkFields({ file_offset, meta_data: chunk }: ColumnChunk, element: SchemaElement): object {
  const { ParquetTypes, Encodings, CompressionCodecs } = load("hyparquet/src/constants.js");
  const { unconvertStatistics } = load("hyparquet-writer/src/unconvert.js");
  return {
    field_2: file_offset,
    field_3: chunk && {
      field_1: ParquetTypes.indexOf(chunk.type),
      field_2: chunk.encodings.map((encoding) => Encodings.indexOf(encoding)),
      field_3: chunk.path_in_schema,
      field_4: CompressionCodecs.indexOf(chunk.codec),
      field_5: chunk.num_values,
      field_6: chunk.total_uncompressed_size,
      field_7: chunk.total_compressed_size,
      field_9: chunk.data_page_offset,
      field_11: chunk.dictionary_page_offset,
      field_12: chunk.statistics && unconvertStatistics(chunk.statistics, element as never, BOUND_BYTES),
    },
  };
}
