import type { SchemaElement, SchemaTree } from "hyparquet";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { asDialect, type Dialect } from "../csv/dialect.js";
import { type ColumnType, NO_TYPE, type Struct } from "./column-types.js";
import { pickedType, typeAfterEdits } from "./edited-types.js";
import { annotationOf, DOUBLE_DIGITS } from "./logical-types.js";

// The first records cannot show that a column of whole numbers may hold fractions, or what a column of nulls is for.
// Where the input or the user says so, the writer follows that.

/** An INT64 holds every integer of this many digits. */
const LONG_DIGITS = 18;

/** The columns and types of the first Parquet input, as they are kept in the run's `dialects`. */
interface ParquetDialect extends Dialect {
  readonly declared: Struct;
}

export function dialectOf(schema: SchemaTree): ParquetDialect {
  const declared = structOf(schema);
  return { format: "parquet", delimiter: "", columns: declared.fields.map(({ name }) => name), declared };
}

function structOf({ children }: SchemaTree): Struct {
  return { kind: "struct", fields: children.map((child) => ({ name: child.element.name, type: typeOf(child) })) };
}

/** The type in which a column would be written again; `NO_TYPE` for strings, maps and whatever else needs no hint. */
function typeOf(node: SchemaTree): ColumnType {
  const { element, children } = node;
  if (element.repetition_type === "REPEATED") return NO_TYPE;
  if (children.length === 0) return leafType(element);
  const annotation = annotationOf(element);
  const items = children[0].children;
  if (annotation === "LIST" && items.length === 1) return { kind: "list", item: typeOf(items[0]) };
  return annotation ? NO_TYPE : structOf(node);
}

function leafType(element: SchemaElement): ColumnType {
  const { type, logical_type: logical } = element;
  const annotation = annotationOf(element) ?? "INTEGER";
  if (annotation === "DECIMAL") {
    const { precision = 0, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
    if (scale === 0) return { kind: precision > LONG_DIGITS ? "huge" : "long" };
    return precision <= DOUBLE_DIGITS ? { kind: "double" } : NO_TYPE;
  }
  if (type === "FLOAT" || type === "DOUBLE" || annotation === "FLOAT16") return { kind: "double" };
  if (type === "BOOLEAN") return { kind: "boolean" };
  const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : annotation.startsWith("UINT");
  if (type === "INT64" && isUnsigned) return { kind: "huge" };
  return (type === "INT32" || type === "INT64") && /^U?INT/.test(annotation) ? { kind: "long" } : NO_TYPE;
}

/** The type that the first records gave, completed by what the input's schema or `--types` says of fields of the same names. */
export function withTypesRead(found: Struct, context: StageContext): Struct {
  const dialect = dialectRead(context);
  if (dialect.declared) return completed(found, typeAfterEdits(dialect.declared, context)) as Struct;
  const { columns = [], types = [] } = dialect;
  const kinds = { text: "null", number: "double", boolean: "boolean" } as const;
  const fields = found.fields.map((field) =>
    field.type.kind === "null"
      ? { ...field, type: { kind: kinds[types[columns.indexOf(field.name)] ?? "text"] } }
      : field,
  );
  return { ...found, fields };
}

/** The columns that records from Parquet would have, if the input is that. With no `columns`, all of them are kept. */
export function declaredColumns(columns: readonly FieldPath[], context: StageContext): Struct | undefined {
  const { declared } = dialectRead(context);
  const edited = declared && typeAfterEdits(declared, context);
  return edited && columns.length > 0 ? pickedType(edited, columns) : edited;
}

function dialectRead({ run }: StageContext): Partial<ParquetDialect> {
  return asDialect([...run.dialects.values()][0]) ?? {};
}

function completed(found: ColumnType, declared: ColumnType = NO_TYPE): ColumnType {
  if (found.kind === "null") return declared;
  if (found.kind === "list" && declared.kind === "list")
    return { kind: "list", item: completed(found.item, declared.item) };
  if (found.kind === "struct" && declared.kind === "struct") {
    const byName = new Map(declared.fields.map(({ name, type }) => [name, type]));
    return {
      ...found,
      fields: found.fields.map(({ name, type }) => ({ name, type: completed(type, byName.get(name)) })),
    };
  }
  if (found.kind === "integer" && declared.kind === "double") return declared;
  return (found.kind === "integer" || found.kind === "long") && declared.kind === "huge" ? declared : found;
}

/** The type with doubles at a path, or in the lists there; nothing if the path leads to anything but numbers or nulls. */
export function withDouble(type: ColumnType, path: FieldPath): ColumnType | undefined {
  if (type.kind === "list") {
    const item = withDouble(type.item, path);
    return item && { kind: "list", item };
  }
  if (type.kind !== "struct")
    return path.length === 0 && ["null", "integer", "double"].includes(type.kind) ? { kind: "double" } : undefined;
  const whole = type.fields.findIndex(({ name }) => name === path.join("."));
  const at = whole >= 0 ? whole : type.fields.findIndex(({ name }) => name === path[0]);
  const member = at < 0 ? undefined : withDouble(type.fields[at].type, whole >= 0 ? [] : path.slice(1));
  return member && { ...type, fields: type.fields.with(at, { ...type.fields[at], type: member }) };
}
