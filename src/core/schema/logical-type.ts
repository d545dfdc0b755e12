/**
 * What the values of a field mean, whichever format stores them. It is plain data. Any field may also be null or missing.
 * JavaScript sees dates, times, UUIDs, binary data and decimals of over 15 digits as strings, and maps as objects.
 */
export type LogicalType =
  /** `conflict` names two types that several inputs declare for the field, and that have nothing in common. */
  | { readonly kind: "unknown"; readonly conflict?: string }
  | { readonly kind: "boolean" | "float" | "double" | "date" | "binary" | "uuid" | "json" }
  /** With `isMixed` the values are of several types, and a format that needs one type writes each as its text. */
  | { readonly kind: "text"; readonly isMixed?: true }
  /** A number of which nothing says whether it is whole. A format that must know infers that. */
  | { readonly kind: "number" }
  | { readonly kind: "integer"; readonly bits: 8 | 16 | 32 | 64; readonly isSigned: boolean }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  | {
      readonly kind: "time" | "timestamp";
      readonly unit: TimeUnit;
      readonly isUtc: boolean;
      readonly legacy?: LegacyTime;
    }
  | { readonly kind: "list"; readonly item: LogicalType }
  | { readonly kind: "map"; readonly key: LogicalType; readonly value: LogicalType }
  | StructType;

export type TimeUnit = "ms" | "us" | "ns";

/**
 * An older form in which a time was stored, and in which it is written again. An `int96` has nanoseconds beyond the year
 * 2262. An `unzoned` one is UTC only by convention, and some programs read it as local.
 */
export type LegacyTime = "int96" | "unzoned";

export interface StructType {
  readonly kind: "struct";
  readonly fields: readonly Field[];
  /** Whether values may have further fields. */
  readonly isOpen?: boolean;
}

export interface Field {
  readonly name: string;
  readonly type: LogicalType;
}

export const UNKNOWN: LogicalType = { kind: "unknown" };
export const TEXT: LogicalType = { kind: "text" };
export const INT64: LogicalType = { kind: "integer", bits: 64, isSigned: true };

/** The digits after the point of a decimal, and 0 for any other type. */
export function scaleOf(type: LogicalType): number {
  return type.kind === "decimal" ? type.scale : 0;
}

/** A type as `explain` and messages show it. */
export function typeName(type: LogicalType): string {
  switch (type.kind) {
    case "integer":
      return `${type.isSigned ? "int" : "uint"}${type.bits}`;
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    case "time":
    case "timestamp":
      return `${type.kind}(${type.unit}${type.isUtc ? ",UTC" : ""})`;
    case "list":
      return `list<${typeName(type.item)}>`;
    case "map":
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case "struct":
      return `{${fieldList(type)}}`;
    default:
      return type.kind;
  }
}

/** Some fields as `id: int64, note`. One of unknown type has only its name, and `...` stands for any further ones. */
export function fieldList({ fields, isOpen }: Omit<StructType, "kind">): string {
  const named = fields.map(({ name, type }) => (type.kind === "unknown" ? name : `${name}: ${typeName(type)}`));
  return [...named, ...(isOpen ? ["..."] : [])].join(", ");
}
