import { INT64, type LogicalType, type StructType, TEXT, UNKNOWN } from "../../../core/schema/logical-type.js";
import { fieldNames, type Schema } from "../../../core/schema/schema.js";
import { rejoined } from "../../../core/values/column-names.js";
import type { FieldPath } from "../../../core/values/fields.js";
import { DOUBLE_DIGITS } from "../logical-types.js";
import { DOUBLE, HUGE_INTEGER, isInferred, memberOf } from "./inference.js";

/** An INT64 holds every integer of this many digits. */
const LONG_DIGITS = 18;

export function asStruct({ fields, isOpen }: Schema): StructType {
  return { kind: "struct", fields, isOpen };
}

/**
 * The columns of a file, from its input's schema and what the first records have shown. A field is still `unknown` here if
 * nothing is known of it, and a `number` if it has had only small integers. `settled` chooses for those.
 */
export function fileType(seen: StructType, schema: Schema): StructType {
  const earlier: StructType = { kind: "struct", fields: schema.earlier ?? [] };
  const found = structType(seen, asStruct(schema), earlier);
  // Other readers refuse a file with no columns.
  if (found.fields.length === 0) return { kind: "struct", fields: [{ name: "value", type: TEXT }] };
  return inOrderOf(found, rejoined(schema.columns ?? [], fieldNames(found)));
}

/**
 * Another file's type as a declaration for this one, which may have further members in any object. Given what this file's
 * records have shown, it leaves out the members that they lack.
 */
export function asDeclaration(type: LogicalType, seen?: LogicalType): LogicalType {
  if (type.kind === "list")
    return { kind: "list", item: asDeclaration(type.item, seen?.kind === "list" ? seen.item : undefined) };
  if (type.kind !== "struct") return type;
  const own = seen?.kind === "struct" ? new Map(seen.fields.map((field) => [field.name, field.type])) : undefined;
  const fields = type.fields.filter(({ name }) => own?.has(name) ?? true);
  return {
    kind: "struct",
    isOpen: true,
    fields: fields.map(({ name, type }) => ({ name, type: asDeclaration(type, own?.get(name)) })),
  };
}

/** The type with no choice left. */
export function settled(type: LogicalType): LogicalType {
  if (type.kind === "list") return { kind: "list", item: settled(type.item) };
  if (type.kind === "map") return { kind: "map", key: settled(type.key), value: settled(type.value) };
  if (type.kind === "double") return DOUBLE;
  if (type.kind !== "struct") return type.kind === "unknown" ? TEXT : type.kind === "number" ? INT64 : type;
  // Parquet has no group without members, so `{}` is written as JSON.
  if (type.fields.length === 0) return { kind: "json" };
  return { kind: "struct", fields: type.fields.map((field) => ({ name: field.name, type: settled(field.type) })) };
}

function typeOf(seen: LogicalType, declared: LogicalType, earlier: LogicalType): LogicalType {
  const { kind } =
    seen.kind !== "unknown" && isInferred(declared) ? seen : declared.kind === "unknown" ? earlier : declared;
  if (kind === "struct") return structType(seen, declared, earlier);
  if (kind === "list") {
    const item = (type: LogicalType): LogicalType => (type.kind === "list" ? type.item : UNKNOWN);
    return { kind, item: typeOf(item(seen), item(declared), item(earlier)) };
  }
  if (declared.kind === "map") {
    const key = isInferred(declared.key) && declared.key.kind !== "boolean" ? TEXT : declared.key;
    return { kind: "map", key, value: typeOf(seen.kind === "map" ? seen.value : UNKNOWN, declared.value, UNKNOWN) };
  }
  if (!isInferred(declared)) return declared;
  const likely = likelyType(earlier);
  if (seen.kind === "unknown")
    return declared.kind === "unknown" ? likely : declared.kind === "number" ? DOUBLE : declared;
  if (seen.kind === "number" && likely.kind === "double") return likely;
  return (seen.kind === "number" || seen.kind === "integer") && likely === HUGE_INTEGER ? likely : seen;
}

/** A field that no record has, and of which only the name is declared, gets a column only if there are no others. */
function structType(seen: LogicalType, declared: LogicalType, earlier: LogicalType): StructType {
  const seenNames = new Set(seen.kind === "struct" ? fieldNames(seen) : []);
  const known =
    declared.kind === "struct" ? declared : seen.kind === "unknown" && earlier.kind === "struct" ? earlier : undefined;
  const declaredNames = (known?.fields ?? [])
    .filter(({ name, type }) => seenNames.size === 0 || seenNames.has(name) || hasType(type))
    .map(({ name }) => name);
  const names = new Set(known?.isOpen ? [...seenNames, ...declaredNames] : [...declaredNames, ...seenNames]);
  const fields = Array.from(names, (name) => ({
    name,
    type: typeOf(memberOf(seen, name), memberOf(declared, name), memberOf(earlier, name)),
  }));
  return { kind: "struct", fields };
}

function hasType(type: LogicalType): boolean {
  return type.kind === "struct" ? type.fields.some((field) => hasType(field.type)) : type.kind !== "unknown";
}

/** The widest type for what JavaScript sees of a type. Code may have changed the values, so a narrower one could refuse them. */
function likelyType(type: LogicalType): LogicalType {
  if (type.kind === "integer") return type.bits === 64 && !type.isSigned ? HUGE_INTEGER : INT64;
  if (type.kind === "decimal" && type.scale === 0) return type.precision > LONG_DIGITS ? HUGE_INTEGER : INT64;
  if (type.kind === "decimal") return type.precision <= DOUBLE_DIGITS ? DOUBLE : UNKNOWN;
  if (type.kind === "float" || type.kind === "double") return DOUBLE;
  return type.kind === "boolean" ? type : UNKNOWN;
}

/** Puts fields in the order in which `pick` named them. */
function inOrderOf(type: StructType, columns: readonly FieldPath[]): StructType {
  const unplaced = new Map(type.fields.map((field) => [field.name, field]));
  const placed = columns.flatMap((path) => {
    const name = unplaced.has(path.join(".")) ? path.join(".") : path[0];
    const field = unplaced.get(name);
    unplaced.delete(name);
    return field ?? [];
  });
  return { ...type, fields: [...placed, ...unplaced.values()] };
}

/** The type with a change to what is at a path, or in the lists there; nothing if there is no such field or no change. */
export function changedAt(
  type: LogicalType,
  path: FieldPath,
  change: (type: LogicalType) => LogicalType | undefined,
): LogicalType | undefined {
  if (type.kind === "list") {
    const item = changedAt(type.item, path, change);
    return item && { kind: "list", item };
  }
  if (type.kind !== "struct") return path.length === 0 ? change(type) : undefined;
  const whole = type.fields.findIndex(({ name }) => name === path.join("."));
  const at = whole >= 0 ? whole : type.fields.findIndex(({ name }) => name === path[0]);
  const member = at < 0 ? undefined : changedAt(type.fields[at].type, whole >= 0 ? [] : path.slice(1), change);
  return member && { ...type, fields: type.fields.with(at, { ...type.fields[at], type: member }) };
}
