import { COLON, DOT, ZERO } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { numberIn } from "../values/number-text.js";
import type { Column } from "./column.js";

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?$/i;
/** As seconds this is the year 5138, and as milliseconds 1973. So a larger number is in a smaller unit. */
const MOST_SECONDS = 1e11;
/** The length of `2026-01-31T23:59`. */
const MINUTE_LENGTH = 16;

/**
 * A time in milliseconds since 1970, or NaN. It reads ISO 8601, as UTC if no zone is given; a `Date`; and a count of
 * seconds, milliseconds, microseconds or nanoseconds, which it tells apart by size.
 */
export function timeOf(value: unknown): number {
  if (value instanceof Date) return value.getTime();
  const [, day, clock = "00:00", fraction = "0", zone = "Z"] =
    (typeof value === "string" && ISO_TIME.exec(value.trim())) || [];
  if (day) {
    const offset = zone
      .replace(/^(?:UTC|Z)$/i, "Z")
      .replace(/^([-+]\d\d):?(\d\d)?$/, (_, hours, minutes = "00") => `${hours}:${minutes}`);
    // JavaScript accepts 30 February, and moves it into March.
    const isReal = new Date(day).toJSON()?.startsWith(day);
    return isReal ? Date.parse(`${day}T${clock}${offset}`) + Number(fraction.slice(0, 3).padEnd(3, "0")) : Number.NaN;
  }
  const number = typeof value === "string" ? numberIn(value) : value;
  if (typeof number !== "number" && typeof number !== "bigint") return Number.NaN;
  const divisor = [1, 1e3, 1e6, 1e9].find((unit) => Math.abs(Number(number)) < MOST_SECONDS * unit);
  return divisor ? Math.floor(divisor === 1 ? Number(number) * 1000 : Number(number) / (divisor / 1000)) : Number.NaN;
}

/** The time in each cell. Neighbours in a log mostly differ only in their seconds, so only those are read again. */
export function timesIn(column: Column): Float64Array {
  const times = new Float64Array(column.length);
  const { compareBytes } = kernels();
  /** The last cell that was parsed: its bytes, and its time without the seconds. */
  let last = { start: 0, end: 0, minute: Number.NaN };
  for (let index = 0; index < times.length; index++) {
    const [start, end] = [column.start(index), column.end(index)];
    const isText = column.isString(index) && end - start > MINUTE_LENGTH + 2;
    const [millis, zoneAt] = isText ? secondsAt(start + MINUTE_LENGTH, end) : [Number.NaN, 0];
    const isSameMinute =
      millis >= 0 &&
      end - start === last.end - last.start &&
      compareBytes(start, start + MINUTE_LENGTH, last.start, last.start + MINUTE_LENGTH) === 0 &&
      compareBytes(zoneAt, end, last.start + zoneAt - start, last.end) === 0;
    times[index] = isSameMinute ? last.minute + millis : timeOf(column.value(index));
    if (!isSameMinute && millis >= 0) last = { start, end, minute: times[index] - millis };
  }
  return times;
}

/** Reads `:59` or `:59.123456` as milliseconds, and says where it ends. */
function secondsAt(start: number, end: number): [millis: number, end: number] {
  const { bytes } = heap;
  const digit = (at: number): number =>
    at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9 ? bytes[at] - ZERO : Number.NaN;
  let millis =
    bytes[start] === COLON && digit(start + 1) < 6 ? (digit(start + 1) * 10 + digit(start + 2)) * 1000 : Number.NaN;
  let at = start + 3;
  if (bytes[at] !== DOT || !(digit(at + 1) >= 0)) return [millis, at];
  for (let unit = 100; digit(++at) >= 0; unit = Math.floor(unit / 10)) millis += digit(at) * unit;
  return [millis, at];
}
