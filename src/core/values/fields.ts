import { DataError, describeValue } from "../errors/errors.js";
import { suggest } from "../errors/names.js";

/** The keys that lead to a value within a record. The empty path is the record itself. */
export type FieldPath = readonly string[];

export type Fields = Record<string, unknown>;

/** Splits `user.name` at its dots. `\.` is a dot within a key. */
export function parseFieldPath(text: string): FieldPath {
  const keys = text.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
  if (keys.includes("")) throw new Error(`${describeValue(text)} has an empty field name`);
  return keys;
}

export function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

/** Whether a value is an object literal, as opposed to an array or an instance of a class. */
export function isPlainObject(value: unknown): value is Fields {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The value at a path, or `undefined`. A key that has dots in it, as a CSV column may, is found too. */
export function getField(record: unknown, path: FieldPath): unknown {
  let value = record;
  for (const key of path) {
    if (!isObject(value) || !Object.hasOwn(value, key)) return path.length > 1 ? getDotted(record, path) : undefined;
    value = value[key];
  }
  return value;
}

/** Thrown for a field that must be there. The batch words the error, since only it has the whole record. */
export class FieldAbsent {
  constructor(readonly path: FieldPath) {}
}

/** As `getField`, within a batch's `map` or `filter`: a record that lacks the field is a bad record. */
export function requireField(record: unknown, path: FieldPath): unknown {
  const value = getField(record, path);
  if (value === undefined) throw new FieldAbsent(path);
  return value;
}

/** The value under the one key that the whole path spells. */
export function getDotted(record: unknown, path: FieldPath): unknown {
  return getField(record, [path.join(".")]);
}

/** The paths that `getField` may look at. */
export function fieldsBehind(paths: readonly FieldPath[]): FieldPath[] {
  return paths.flatMap((path) => (path.length > 1 ? [path, [path.join(".")]] : [path]));
}

/** Sets an own property, even one named `__proto__`. */
export function setField(target: Fields, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The error for a field that a whole record lacks, naming the nearest that it has. */
export function missingField(record: unknown, path: FieldPath): DataError {
  let depth = path.length - 1;
  while (depth > 0 && !isObject(getField(record, path.slice(0, depth)))) depth--;
  const prefix = path.slice(0, depth);
  const parent = getField(record, prefix);
  const known = isObject(parent) ? Object.keys(parent).map((key) => [...prefix, key].join(".")) : undefined;
  return new DataError("MISSING_FIELD", `the record has no field ${path.join(".")}`, {
    hint: known
      ? suggest(path.slice(0, depth + 1).join("."), known)
      : `It is ${describeValue(record)}, which has no fields: name the input's format with --from.`,
  });
}
