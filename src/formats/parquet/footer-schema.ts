import type { SchemaElement, SchemaTree } from "hyparquet";
import { type Field, type LogicalType, TEXT, UNKNOWN } from "../../core/schema/logical-type.js";
import type { Schema } from "../../core/schema/schema.js";
import { collectionOf } from "./fields.js";
import { annotationOf, isText } from "./logical-types.js";

const UNITS = { MILLIS: "ms", MICROS: "us", NANOS: "ns" } as const;
const BY_ANNOTATION: Readonly<Record<string, LogicalType>> = {
  JSON: { kind: "json" },
  DATE: { kind: "date" },
  UUID: { kind: "uuid" },
  FLOAT16: { kind: "float" },
  INTERVAL: UNKNOWN,
};

/** The schema that a file's footer declares. */
export function schemaOfFooter(root: SchemaTree): Schema {
  return { format: "parquet", fields: membersOf(root), isOpen: false };
}

function membersOf({ children }: SchemaTree): Field[] {
  return children.map((child) => ({ name: child.element.name, type: typeOf(child) }));
}

function typeOf(node: SchemaTree): LogicalType {
  return node.element.repetition_type === "REPEATED" ? { kind: "list", item: itemType(node) } : itemType(node);
}

/** The type of one occurrence of a node. */
function itemType(node: SchemaTree): LogicalType {
  if (node.children.length === 0) return leafType(node.element);
  if (annotationOf(node.element) === "VARIANT") return UNKNOWN;
  const collection = collectionOf(node);
  if (!collection) return { kind: "struct", fields: membersOf(node) };
  const [repeated] = node.children;
  const [first, second] = repeated.children;
  if (collection === "map") return { kind: "map", key: typeOf(first), value: typeOf(second) };
  return { kind: "list", item: collection === "list" ? typeOf(first) : itemType(repeated) };
}

/** The type of a column of primitive values. */
export function leafType(element: SchemaElement): LogicalType {
  const { type, logical_type: logical } = element;
  const annotation = annotationOf(element) ?? "";
  if (isText(element)) return TEXT;
  if (annotation in BY_ANNOTATION) return BY_ANNOTATION[annotation];
  if (annotation === "DECIMAL") {
    const { precision, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
    return precision && scale >= 0 && scale <= precision ? { kind: "decimal", precision, scale } : UNKNOWN;
  }
  if (annotation.startsWith("TIME")) {
    const named = logical?.type === "TIME" || logical?.type === "TIMESTAMP" ? logical : undefined;
    const unit = UNITS[named?.unit ?? (annotation.endsWith("MILLIS") ? "MILLIS" : "MICROS")];
    return {
      kind: annotation.startsWith("TIMESTAMP") ? "timestamp" : "time",
      unit,
      ...(named ? { isUtc: named.isAdjustedToUTC } : { isUtc: true, legacy: "unzoned" }),
    };
  }
  if (type === "INT96") return { kind: "timestamp", unit: "ns", isUtc: false, legacy: "int96" };
  if (type === "INT32" || type === "INT64") {
    const named = logical?.type === "INTEGER" ? logical.bitWidth : Number(/^U?INT_(\d+)$/.exec(annotation)?.[1]);
    const bits = type === "INT64" ? 64 : named === 8 || named === 16 ? named : 32;
    return {
      kind: "integer",
      bits,
      isSigned: logical?.type === "INTEGER" ? logical.isSigned : !annotation.startsWith("UINT"),
    };
  }
  return {
    kind: type === "BOOLEAN" ? "boolean" : type === "FLOAT" ? "float" : type === "DOUBLE" ? "double" : "binary",
  };
}
