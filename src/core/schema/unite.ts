import { type Field, type LogicalType, type TimeUnit, typeName } from "./logical-type.js";
import type { Schema } from "./schema.js";

type Of<Kind> = LogicalType & { readonly kind: Kind };

const UNITS: readonly TimeUnit[] = ["ms", "us", "ns"];
const INTEGER_BITS = [8, 16, 32, 64] as const;
const DOUBLE: LogicalType = { kind: "double" };

/** The schema of the records of two inputs together. Fields are matched by name, and keep the order in which they first appear. */
export function unitedSchema(first: Schema, second: Schema): Schema {
  return { ...first, fields: unitedFields(first.fields, second.fields), isOpen: first.isOpen || second.isOpen };
}

/** The narrowest type for the values of both. It is unknown if they have nothing in common, as a date and a boolean have. */
export function unitedType(a: LogicalType, b: LogicalType): LogicalType {
  if (a.kind === "struct" && b.kind === "struct")
    return { kind: "struct", fields: unitedFields(a.fields, b.fields), isOpen: a.isOpen || b.isOpen };
  if (a.kind === "list" && b.kind === "list") return { kind: "list", item: unitedType(a.item, b.item) };
  if (a.kind === "map" && b.kind === "map")
    return { kind: "map", key: unitedType(a.key, b.key), value: unitedType(a.value, b.value) };
  if ((a.kind === "time" || a.kind === "timestamp") && b.kind === a.kind) {
    if (a.isUtc !== b.isUtc) return conflictOf(a, b);
    return b.legacy === "int96" || UNITS.indexOf(b.unit) > UNITS.indexOf(a.unit) ? b : a;
  }
  if (a.kind === "integer" && b.kind === "integer") return unitedIntegers(a, b) ?? unitedDecimals(a, b);
  if (isExact(a) && isExact(b)) return unitedDecimals(a, b);
  if (a.kind === b.kind) return a;
  // A wide decimal is a string in JavaScript, so only integers join floating-point numbers.
  const kinds = [a.kind, b.kind];
  if (!kinds.every((kind) => ["integer", "float", "double", "number"].includes(kind))) return conflictOf(a, b);
  return kinds.includes("float") || kinds.includes("double") ? DOUBLE : { kind: "number" };
}

function conflictOf(a: LogicalType, b: LogicalType): LogicalType {
  return (
    [a, b].find(({ kind }) => kind === "unknown") ?? { kind: "unknown", conflict: `${typeName(a)} and ${typeName(b)}` }
  );
}

function unitedFields(first: readonly Field[], second: readonly Field[]): Field[] {
  const types = new Map(first.map(({ name, type }) => [name, type]));
  for (const { name, type } of second) {
    const known = types.get(name);
    types.set(name, known ? unitedType(known, type) : type);
  }
  return Array.from(types, ([name, type]) => ({ name, type }));
}

function isExact(type: LogicalType): type is Of<"integer" | "decimal"> {
  return type.kind === "integer" || type.kind === "decimal";
}

function unitedIntegers(a: Of<"integer">, b: Of<"integer">): LogicalType | undefined {
  const isSigned = a.isSigned || b.isSigned;
  const needed = Math.max(...[a, b].map((type) => type.bits + Number(isSigned && !type.isSigned)));
  const bits = INTEGER_BITS.find((width) => width >= needed);
  return bits && { kind: "integer", bits, isSigned };
}

function unitedDecimals(...types: Of<"integer" | "decimal">[]): LogicalType {
  const scale = Math.max(...types.map((type) => (type.kind === "decimal" ? type.scale : 0)));
  const wholeDigits = types.map((type) =>
    type.kind === "decimal" ? type.precision - type.scale : Math.ceil((type.bits - +type.isSigned) * Math.log10(2)),
  );
  return { kind: "decimal", precision: Math.max(...wholeDigits) + scale, scale };
}
