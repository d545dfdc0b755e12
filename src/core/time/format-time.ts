import { timeOf } from "../columns/times.js";
import { DataError, describeValue, UsageError } from "../errors/errors.js";
import {
  blankTime,
  type CalendarDate,
  DAY_SECONDS,
  dateOf,
  daysOf,
  MONTHS,
  padded,
  WEEKDAYS,
  weekdayOf,
} from "./calendar.js";
import { parseIso } from "./parse-iso.js";
import { partsOf } from "./pattern.js";
import { TimeText } from "./time-text.js";
import { type Zone, zoneNamed } from "./zone.js";

/** A time as the clocks of some zone show it. */
interface ShownTime extends CalendarDate {
  /** Since 1970. */
  readonly days: number;
  /** Since midnight. */
  readonly seconds: number;
  readonly nanoseconds: number;
  /** Absent for a local time. */
  readonly zone: Zone | undefined;
  readonly offset: number | undefined;
}

type Writer = (time: ShownTime, flag: string) => string;

/** Patterns may be computed from the data, so only this many are kept. */
const REMEMBERED_PATTERNS = 100;
/** The seconds on either side of 1970 that `Intl` knows. */
const RANGE = 8.6e12;

/** Seconds, milliseconds, microseconds or nanoseconds. Text of another length is more likely a date such as `20260131`. */
const COUNT_SINCE_1970 = /^(?:\d{9,10}(?:\.\d+)?|\d{13}|\d{16}|\d{19})$/;

/** A number that is padded to some digits, unless the directive has a `-`. */
const number =
  (digits: number, numberOf: (time: ShownTime) => number, pad = "0"): Writer =>
  (time, flag) =>
    flag === "-" ? String(numberOf(time)) : String(numberOf(time)).padStart(digits, pad);
const hourOf = ({ seconds }: ShownTime): number => Math.floor(seconds / 3600);
const dayOfYear = ({ days, year }: ShownTime): number => days - daysOf(year, 1, 1);
const fromMonday = ({ days }: ShownTime): number => (weekdayOf(days) + 6) % 7;
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (time: ShownTime): number => time.days - fromMonday(time) + 3;
const weekYear = (time: ShownTime): number => dateOf(thursdayOf(time)).year;

const WRITERS: Readonly<Record<string, Writer>> = {
  Y: ({ year }) => (year < 0 ? String(year) : padded(year, 4)),
  y: number(2, ({ year }) => Math.abs(year) % 100),
  m: number(2, ({ month }) => month),
  b: ({ month }) => MONTHS[month - 1].slice(0, 3),
  B: ({ month }) => MONTHS[month - 1],
  d: number(2, ({ day }) => day),
  e: number(2, ({ day }) => day, " "),
  j: number(3, (time) => dayOfYear(time) + 1),
  a: ({ days }) => WEEKDAYS[weekdayOf(days)].slice(0, 3),
  A: ({ days }) => WEEKDAYS[weekdayOf(days)],
  u: number(1, (time) => fromMonday(time) + 1),
  w: number(1, ({ days }) => weekdayOf(days)),
  U: number(2, (time) => Math.floor((dayOfYear(time) + 7 - weekdayOf(time.days)) / 7)),
  W: number(2, (time) => Math.floor((dayOfYear(time) + 7 - fromMonday(time)) / 7)),
  V: number(2, (time) => Math.floor((thursdayOf(time) - daysOf(weekYear(time), 1, 1)) / 7) + 1),
  G: number(4, weekYear),
  H: number(2, hourOf),
  I: number(2, (time) => hourOf(time) % 12 || 12),
  p: (time) => (hourOf(time) < 12 ? "AM" : "PM"),
  M: number(2, ({ seconds }) => Math.floor(seconds / 60) % 60),
  S: number(2, ({ seconds }) => seconds % 60),
  g: number(3, ({ nanoseconds }) => Math.floor(nanoseconds / 1e6)),
  f: number(6, ({ nanoseconds }) => Math.floor(nanoseconds / 1e3)),
  n: number(9, ({ nanoseconds }) => nanoseconds),
  s: number(1, ({ days, seconds, offset = 0 }) => days * DAY_SECONDS + seconds - offset),
  z: ({ offset }, flag) => {
    if (offset === undefined) return "";
    const minutes = Math.floor(Math.abs(offset) / 60);
    return `${offset < 0 ? "-" : "+"}${padded(Math.floor(minutes / 60), 2)}${flag === ":" ? flag : ""}${padded(minutes % 60, 2)}`;
  },
  Z: ({ zone }) => zone?.name ?? "",
};

const formatters = new Map<string, ((time: ShownTime) => string)[]>();
const text = new TimeText();
const written = blankTime();
/** Room for any ISO 8601 time. */
const bytes = new Uint8Array(64);

/**
 * Writes a time in the form of a strftime pattern. It takes ISO 8601 text, a `Date`, or a count of seconds (or of
 * smaller units) since 1970. An instant is shown in `zone`, or else in UTC. A date, or a time with no zone, is shown as
 * it is. A value that is null, missing or empty gives null.
 *
 * @example
 * formatTime("2026-01-31T23:30:00Z", "%d/%m/%Y %H:%M", "Europe/Berlin"); // "01/02/2026 00:30"
 */
export function formatTime(value: Date | number | bigint, pattern: string, zone?: string): string;
export function formatTime(
  value: string | Date | number | bigint | null | undefined,
  pattern: string,
  zone?: string,
): string | null;
export function formatTime(value: unknown, pattern: string, zone?: string): string | null {
  const parts = formatters.get(pattern) ?? compile(pattern);
  const named = zone === undefined || zone === null ? undefined : zoneNamed(zone);
  if (value === null || value === undefined || value === "") return null;
  const time = shown(value, named);
  let result = "";
  for (const part of parts) result += part(time);
  return result;
}

function compile(pattern: string): ((time: ShownTime) => string)[] {
  if (typeof pattern !== "string")
    throw new UsageError("BAD_OPTION", "formatTime needs a pattern", { hint: 'As in: formatTime(r.time, "%d/%m/%Y")' });
  try {
    const parts = partsOf(pattern, Object.keys(WRITERS)).map((part) =>
      typeof part === "string" ? () => part : (time: ShownTime) => WRITERS[part.letter](time, part.flag),
    );
    if (formatters.size === REMEMBERED_PATTERNS) formatters.clear();
    formatters.set(pattern, parts);
    return parts;
  } catch (cause) {
    const [reason, hint] = (cause as Error).message.split("\n");
    throw new UsageError("BAD_OPTION", `formatTime ${reason}`, { hint });
  }
}

function shown(value: unknown, named: Zone | undefined): ShownTime {
  if (!read(value) || Math.abs(written.seconds) > RANGE) {
    throw new DataError("WRONG_TYPE", `formatTime got ${describeValue(value)}, which is not a date or time`, {
      hint: "It takes ISO 8601. Read any other form with --types or cast, as in 'day:date(%d/%m/%Y)'.",
    });
  }
  const isLocal = written.offset === undefined;
  const zone = isLocal ? named : (named ?? zoneNamed("UTC"));
  const instant = isLocal ? zone?.instantOf(written.seconds) : written.seconds - (written.offset ?? 0);
  const offset = zone?.offsetAt(instant === undefined || Number.isNaN(instant) ? written.seconds : instant);
  const local = isLocal ? written.seconds : (instant ?? 0) + (offset ?? 0);
  const days = Math.floor(local / DAY_SECONDS);
  const { year, month, day } = dateOf(days);
  return {
    year,
    month,
    day,
    days,
    seconds: local - days * DAY_SECONDS,
    nanoseconds: written.nanoseconds,
    zone,
    offset,
  };
}

/** Reads a value into `written`, and says whether it is a time. */
function read(value: unknown): boolean {
  if (typeof value === "string" && (value[4] === "-" || !COUNT_SINCE_1970.test(value))) {
    if (value.length > bytes.length) return false;
    for (let at = 0; at < value.length; at++) bytes[at] = Math.min(value.charCodeAt(at), 0xff);
    return parseIso(text.open(bytes, 0, value.length), written);
  }
  const milliseconds = timeOf(value);
  written.seconds = Math.floor(milliseconds / 1000);
  written.nanoseconds = (milliseconds - written.seconds * 1000) * 1e6;
  written.offset = 0;
  return !Number.isNaN(milliseconds);
}
