import { COLON, DOT, UPPER_T, UPPER_Z, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { NUMBER, STRING } from "../../kernels/layout.js";
import type { Column } from "../columns/column.js";
import type { TimeUnit } from "../schema/logical-type.js";
import { blankTime, DAY_SECONDS, isoDate, type WrittenTime } from "../time/calendar.js";
import { timeParser } from "../time/parse-pattern.js";
import { TimeText } from "../time/time-text.js";
import { zoneNamed } from "../time/zone.js";
import type { Conversion, FieldReading } from "./conversion.js";
import type { Converter, Misfit } from "./converted-cells.js";

const ISO_DATE_LENGTH = 10;
/** The length of `T23:59:59.`. */
const CLOCK_LENGTH = 10;
/** With a year of six digits and its sign, and with nanoseconds. */
const LONGEST_TIMESTAMP = 33;
const FRACTION_DIGITS = { ms: 3, us: 6, ns: 9 };
/** The seconds on either side of 1970 that 64 bits hold, or that `Intl` knows if those are fewer. */
const RANGE = { ms: 8.6e12, us: 8.6e12, ns: 9_223_372_036 };
/** A power of two. Ten years of dates then never displace one another. */
const REMEMBERED_DATES = 4096;

const rememberedDays = new Float64Array(REMEMBERED_DATES).fill(Number.NaN);
const rememberedDates = new Array<string>(REMEMBERED_DATES).fill("");

/** A function that reads a cell as a time. Each result is valid until the next call. */
export function cellTimes(pattern: string | undefined): (column: Column, index: number) => WrittenTime | undefined {
  const [parse, text, time] = [timeParser(pattern), new TimeText(), blankTime()];
  return (column, index) =>
    column.type(index) & (STRING | NUMBER) && parse(text.open(heap.bytes, column.start(index), column.end(index)), time)
      ? time
      : undefined;
}

export function toDate({ pattern }: Conversion, { name }: FieldReading): Converter {
  const timeIn = cellTimes(pattern);
  return (cells, index) => {
    const time = timeIn(cells.source, index);
    if (!time) return unreadable("date", pattern, name, cells.source.text(index));
    const days = Math.floor(time.seconds / DAY_SECONDS);
    if (time.seconds !== days * DAY_SECONDS || time.nanoseconds > 0) {
      const hint = `Give ${name} the type timestamp. For its day alone, use formatTime(value, "%F") in set.`;
      return { reason: "has a time of day that a date would lose", hint };
    }
    if (pattern !== undefined || cells.source.byteLength(index) !== ISO_DATE_LENGTH) {
      const date = dateText(days);
      putText(cells.place(index, date.length, LONGEST_TIMESTAMP, STRING), date);
    }
    return undefined;
  };
}

/** The fraction always has the digits of the unit, so that the strings sort in order of time. */
export function toTimestamp(
  { pattern, zone: zoneName }: Conversion,
  { unit, isUtc }: { readonly unit: TimeUnit; readonly isUtc: boolean },
  { name }: FieldReading,
): Converter {
  const timeIn = cellTimes(pattern);
  const usualZone = zoneName === undefined ? undefined : zoneNamed(zoneName);
  const digits = FRACTION_DIGITS[unit];
  const tick = 10 ** (9 - digits);
  const range = RANGE[unit];
  return (cells, index) => {
    const time = timeIn(cells.source, index);
    if (!time) return unreadable("timestamp", pattern, name, cells.source.text(index));
    const zone = time.zone === undefined ? usualZone : zoneNamed(time.zone);
    if (isUtc !== (time.offset !== undefined || zone !== undefined)) return mixedZones(isUtc, name);
    if (Math.abs(time.seconds) >= range) return { reason: "is too far from 1970 for a timestamp" };
    const seconds =
      time.offset === undefined && zone ? zone.instantOf(time.seconds) : time.seconds - (time.offset ?? 0);
    if (Number.isNaN(seconds)) return { reason: `is a time that the clocks of ${zone?.name} skip` };
    const ticks = time.nanoseconds / tick;
    if (!Number.isInteger(ticks)) {
      const hint = `For nanoseconds, give a pattern with %n, as in ${name}:timestamp(%Y-%m-%dT%H:%M:%S.%n%z).`;
      return { reason: `has more than the ${digits} decimal places that the timestamp keeps`, hint };
    }
    const days = Math.floor(seconds / DAY_SECONDS);
    const date = dateText(days);
    const start = cells.place(index, date.length + CLOCK_LENGTH + digits + Number(isUtc), LONGEST_TIMESTAMP, STRING);
    putText(start, date);
    const end = putClock(start + date.length, seconds - days * DAY_SECONDS, ticks, digits);
    if (isUtc) heap.bytes[end] = UPPER_Z;
    return undefined;
  };
}

function dateText(days: number): string {
  const slot = days & (REMEMBERED_DATES - 1);
  if (rememberedDays[slot] !== days) {
    rememberedDays[slot] = days;
    rememberedDates[slot] = isoDate(days);
  }
  return rememberedDates[slot];
}

function putText(start: number, text: string): void {
  const { bytes } = heap;
  for (let at = 0; at < text.length; at++) bytes[start + at] = text.charCodeAt(at);
}

/** Writes `T23:59:59.` and a fraction of some digits, and returns where they end. */
function putClock(start: number, seconds: number, fraction: number, digits: number): number {
  const { bytes } = heap;
  bytes[start] = UPPER_T;
  bytes[start + 3] = bytes[start + 6] = COLON;
  bytes[start + 9] = DOT;
  putDigits(bytes, start + 1, 2, (seconds / 3600) | 0);
  putDigits(bytes, start + 4, 2, ((seconds / 60) | 0) % 60);
  putDigits(bytes, start + 7, 2, (seconds | 0) % 60);
  putDigits(bytes, start + CLOCK_LENGTH, digits, fraction | 0);
  return start + CLOCK_LENGTH + digits;
}

function putDigits(bytes: Uint8Array, start: number, count: number, value: number): void {
  for (let at = start + count - 1, rest = value; at >= start; at--, rest = (rest / 10) | 0)
    bytes[at] = ZERO + (rest % 10);
}

function unreadable(kind: string, pattern: string | undefined, name: string, text: string): Misfit {
  if (pattern !== undefined) return { reason: `is not a ${kind} of the form ${pattern}` };
  if (/^\s*\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?Z?)?\s*$/.test(text)) return { reason: `is not a real ${kind}` };
  if (/^\d{5}(?:\.\d+)?$/.test(text)) {
    const hint = `If it is a spreadsheet's count of days, convert it with set, as new Date(Math.round((r.${name} - 25569) * 864e5)), and then use cast.`;
    return { reason: `is not a ${kind} in ISO 8601`, hint };
  }
  const example = kind === "date" ? "%d/%m/%Y" : /^\d{9,10}$/.test(text) ? "%s" : "%d/%m/%Y %H:%M:%S";
  return {
    reason: `is not a ${kind} in ISO 8601`,
    hint: `For another form, give its pattern, as in '${name}:${kind}(${example})'.`,
  };
}

function mixedZones(isUtc: boolean, name: string): Misfit {
  return {
    reason: `has ${isUtc ? "no" : "a"} zone, although the first values of ${name} have ${isUtc ? "one" : "none"}`,
    hint: "Give --zone for the times that have none, as in --zone UTC or --zone Europe/Berlin.",
  };
}
