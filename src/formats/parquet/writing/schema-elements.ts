import type { SchemaElement } from "hyparquet";
import type { LogicalType, StructType } from "../../../core/schema/logical-type.js";

type Stored = Omit<SchemaElement, "name">;

const UNITS = { ms: "MILLIS", us: "MICROS", ns: "NANOS" } as const;
/** The most digits of a decimal that 32 and 64 bits hold. */
const INT32_DIGITS = 9;
const INT64_DIGITS = 18;

/** A file's schema as its footer lists it. Every column is optional, except for the keys of a map. */
export function schemaElements({ fields }: StructType): SchemaElement[] {
  return [
    { name: "schema", num_children: fields.length },
    ...fields.flatMap(({ name, type }) => elementsOf(name, type)),
  ];
}

function elementsOf(
  name: string,
  type: LogicalType,
  repetition_type: "OPTIONAL" | "REQUIRED" = "OPTIONAL",
): SchemaElement[] {
  const own = { name, repetition_type };
  switch (type.kind) {
    case "struct":
      return [{ ...own, num_children: type.fields.length }, ...schemaElements(type).slice(1)];
    case "list":
      return [
        { ...own, converted_type: "LIST", logical_type: { type: "LIST" }, num_children: 1 },
        { name: "list", repetition_type: "REPEATED", num_children: 1 },
        ...elementsOf("element", type.item),
      ];
    case "map":
      return [
        { ...own, converted_type: "MAP", logical_type: { type: "MAP" }, num_children: 1 },
        { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
        ...elementsOf("key", type.key, "REQUIRED"),
        ...elementsOf("value", type.value),
      ];
    default:
      return [{ ...own, ...storedAs(type) }];
  }
}

/** How a primitive type is stored. It gets the older converted type too where there is one, for readers that know no other. */
export function storedAs(type: LogicalType): Stored {
  switch (type.kind) {
    case "boolean":
      return { type: "BOOLEAN" };
    case "float":
      return { type: "FLOAT" };
    case "double":
      return { type: "DOUBLE" };
    case "binary":
      return { type: "BYTE_ARRAY" };
    case "json":
      return { type: "BYTE_ARRAY", converted_type: "JSON", logical_type: { type: "JSON" } };
    case "uuid":
      return { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } };
    case "date":
      return { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } };
    case "integer": {
      const { bits, isSigned } = type;
      const plain: Stored = { type: bits === 64 ? "INT64" : "INT32" };
      if (isSigned && bits >= 32) return plain;
      const converted_type = `${isSigned ? "INT" : "UINT"}_${bits}` as const;
      return { ...plain, converted_type, logical_type: { type: "INTEGER", bitWidth: bits, isSigned } };
    }
    case "decimal": {
      const { precision, scale } = type;
      const logical_type = { type: "DECIMAL", precision, scale } as const;
      return { ...decimalStorage(precision), converted_type: "DECIMAL", precision, scale, logical_type };
    }
    case "time":
    case "timestamp": {
      if (type.legacy === "int96") return { type: "INT96" };
      const [name, unit] = [type.kind === "time" ? "TIME" : "TIMESTAMP", UNITS[type.unit]] as const;
      return {
        type: name === "TIME" && unit === "MILLIS" ? "INT32" : "INT64",
        converted_type: unit === "NANOS" ? undefined : `${name}_${unit}`,
        logical_type: type.legacy && unit !== "NANOS" ? undefined : { type: name, unit, isAdjustedToUTC: type.isUtc },
      };
    }
    default:
      return { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } };
  }
}

/** A wide decimal takes whole words of 64 bits, with one bit for its sign. */
function decimalStorage(precision: number): Stored {
  if (precision <= INT64_DIGITS) return { type: precision <= INT32_DIGITS ? "INT32" : "INT64" };
  return { type: "FIXED_LEN_BYTE_ARRAY", type_length: Math.ceil((precision * Math.log2(10) + 1) / 64) * 8 };
}
