import { DataError } from "../../../core/errors/errors.js";
import type { LogicalType } from "../../../core/schema/logical-type.js";
import { ExactNumber, parseExactly } from "../../../core/values/parse-json.js";
import { isNotFinite, stringify } from "../../../core/values/stringify.js";
import { storedDate, storedTime, storedTimestamp } from "./stored-times.js";

/** A value as Parquet stores it: a number for any numeric type, and text or bytes for any other. */
export type Stored = number | bigint | string | Uint8Array;

const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]?\d{1,3}))?$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const ESCAPED_BYTE = /\\x[\dA-F]{2}/gi;
/** A backslash that starts no escape, or anything but printable ASCII. */
const NOT_BYTES = /\\(?!x[\dA-F]{2})|[^ -~]/i;

/** The reverse of what the reader does. It gives nothing unless a primitive type holds the value exactly. */
export function storedValue(type: LogicalType, value: unknown): Stored | undefined {
  switch (type.kind) {
    case "text":
      if (type.isMixed && typeof value !== "string") return isNotFinite(value) ? String(value) : jsonText(value);
      return typeof value === "string" && value.isWellFormed() ? value : undefined;
    case "boolean":
      return typeof value === "boolean" ? Number(value) : undefined;
    case "double":
      return exactDouble(value);
    case "float": {
      const number = exactDouble(value);
      return number !== undefined && Object.is(Math.fround(number), number) ? number : undefined;
    }
    case "integer": {
      const isSafe = typeof value === "number" && Number.isSafeInteger(value);
      const whole = isSafe ? value : typeof value === "string" ? undefined : unscaled(value, 0);
      const limit = 2 ** (type.bits - Number(type.isSigned));
      return whole !== undefined && whole < limit && whole >= (type.isSigned ? -limit : 0) ? whole : undefined;
    }
    case "decimal": {
      const whole = unscaled(value, type.scale);
      return whole !== undefined && String(whole < 0n ? -whole : whole).length <= type.precision ? whole : undefined;
    }
    case "date":
      return storedDate(value);
    case "time":
      return storedTime(value, type);
    case "timestamp":
      return storedTimestamp(value, type);
    case "uuid":
      return typeof value === "string" && UUID.test(value) ? Buffer.from(value.replaceAll("-", ""), "hex") : undefined;
    case "binary":
      return value instanceof Uint8Array ? value : unescapedBytes(value);
    case "json":
      return jsonText(value);
    default:
      return undefined;
  }
}

/** The keys of a map are strings in a record, whatever their type. This gives the value that one spells, if any. */
export function keyValue({ kind }: LogicalType, key: string): unknown {
  if (kind === "boolean") return key === "true" || (key === "false" ? false : key);
  if (kind === "float" || kind === "double") return String(Number(key)) === key ? Number(key) : key;
  return kind === "integer" && /^(?:0|-?[1-9]\d*)$/.test(key) ? parseExactly(key) : key;
}

function exactDouble(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  // A bigint and a number compare by their exact values.
  return typeof value === "bigint" && value >= Number(value) && value <= Number(value) ? Number(value) : undefined;
}

/** A number times `10 ** scale`, if that is whole. A double stands for the shortest decimal that spells it. */
function unscaled(value: unknown, scale: number): bigint | undefined {
  if (typeof value === "bigint") return value * 10n ** BigInt(scale);
  const text = value instanceof ExactNumber ? value.text : typeof value === "number" ? String(value) : value;
  const match = typeof text === "string" && DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = 0] = match;
  const digits = BigInt(sign + whole + fraction);
  const shift = scale + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? digits * factor : digits % factor === 0n ? digits / factor : undefined;
}

function unescapedBytes(value: unknown): Uint8Array | undefined {
  if (typeof value !== "string" || NOT_BYTES.test(value)) return undefined;
  const byte = (escaped: string): string => String.fromCharCode(Number.parseInt(escaped.slice(2), 16));
  return Buffer.from(value.replace(ESCAPED_BYTE, byte), "latin1");
}

function jsonText(value: unknown): string | undefined {
  try {
    return stringify(value);
  } catch (thrown) {
    if (thrown instanceof DataError) return undefined;
    throw thrown;
  }
}
