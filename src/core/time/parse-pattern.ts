import { MINUS, SPACE } from "../../kernels/ascii.js";
import { DAY_SECONDS, daysOf, MONTHS, WEEKDAYS, type WrittenTime, weekdayOf } from "./calendar.js";
import { parseIso } from "./parse-iso.js";
import { type PatternPart, partsOf } from "./pattern.js";
import type { TimeParser, TimeText } from "./time-text.js";
import { findZone } from "./zone.js";

/** As in POSIX, a year of two digits lies between 1969 and 2068. */
const FIRST_SHORT_YEAR = 69;
/** An abbreviation such as CST may stand for several zones, so a name must have a slash. */
const ZONE_NAME = /^[A-Za-z]+(?:\/[-+\w]+)+/;

/** What the directives of a pattern have read. Those that the pattern lacks keep their first value. */
class Found {
  year = 1970;
  month = 1;
  day = 1;
  hour = 0;
  minute = 0;
  second = 0;
  nanoseconds = 0;
  /** 0 before noon, and 12 from noon on. */
  halfDay = 0;
  dayOfYear: number | undefined;
  weekday: number | undefined;
  epoch: number | undefined;
  offset: number | undefined;
  zone: string | undefined;
}

/** Reads one part of a pattern. It returns NaN or false if the text does not have that part. */
type PartReader = (text: TimeText, found: Found) => number | boolean;

const month = nameAmong(MONTHS);
const weekday = nameAmong(WEEKDAYS);
const within = (number: number, least: number, most: number): number =>
  number >= least && number <= most ? number : Number.NaN;

// biome-ignore-start lint/suspicious/noAssignInExpressions: each reader stores its number, and returns it to be checked
const READERS: Readonly<Record<string, PartReader>> = {
  Y: (text, found) => (found.year = text.number(4, 4)),
  y: (text, found) => (found.year = 1900 + FIRST_SHORT_YEAR + ((text.number(2, 2) + 100 - FIRST_SHORT_YEAR) % 100)),
  m: (text, found) => (found.month = text.number(1, 2)),
  b: (text, found) => (found.month = month(text) + 1),
  B: (text, found) => (found.month = month(text) + 1),
  d: (text, found) => (found.day = text.number(1, 2)),
  e: (text, found) => (found.day = text.number(1, 2)),
  j: (text, found) => (found.dayOfYear = within(text.number(1, 3), 1, 366)),
  a: (text, found) => (found.weekday = weekday(text)),
  A: (text, found) => (found.weekday = weekday(text)),
  H: (text, found) => (found.hour = within(text.number(1, 2), 0, 23)),
  I: (text, found) => (found.hour = within(text.number(1, 2), 1, 12) % 12),
  p: (text, found) => (found.halfDay = text.takeWord("am") ? 0 : text.takeWord("pm") ? 12 : Number.NaN),
  M: (text, found) => (found.minute = within(text.number(1, 2), 0, 59)),
  S: (text, found) => (found.second = within(text.number(1, 2), 0, 59)),
  g: (text, found) => (found.nanoseconds = text.fraction(3)),
  f: (text, found) => (found.nanoseconds = text.fraction(9)),
  n: (text, found) => (found.nanoseconds = text.fraction(9)),
  s: (text, found) => (found.epoch = text.take(MINUS) ? -text.number(1, 11) : text.number(1, 11)),
  z: (text, found) => (found.offset = text.offset()),
  Z: readZone,
};
// biome-ignore-end lint/suspicious/noAssignInExpressions: the end of the table

const parsers = new Map<string | undefined, TimeParser>([[undefined, parseIso]]);

/** The parser for a strptime pattern, or without one for ISO 8601. It throws if the pattern cannot give a date. */
export function timeParser(pattern: string | undefined): TimeParser {
  const parser = parsers.get(pattern) ?? compile(pattern ?? "");
  parsers.set(pattern, parser);
  return parser;
}

/** Whether a pattern has any of some directives. */
export function hasDirective(pattern: string, letters: string): boolean {
  return partsOf(pattern, Object.keys(READERS)).some(
    (part) => typeof part !== "string" && letters.includes(part.letter),
  );
}

function compile(pattern: string): TimeParser {
  const has = (letters: string): boolean => hasDirective(pattern, letters);
  const refuse = (reason: string, hint: string): never => {
    throw new Error(`has the pattern ${pattern}, which ${reason}\n${hint}`);
  };
  if (!has("Yys")) refuse("has no year", "Write it with % directives, as in %d/%m/%Y or %Y-%m-%d %H:%M:%S.");
  if (has("de") && !has("mbB")) refuse("has a day but no month", "%m is the month, and %M is the minute.");
  if (has("M") && !has("HI")) refuse("has minutes but no hour", "%m is the month, and %M is the minute.");
  if (has("I") !== has("p")) refuse("has only one of %I and %p", "%I counts to 12 and needs %p, and %H counts to 23.");
  const readers = partsOf(pattern, Object.keys(READERS)).flatMap(readersOf);
  const found = new Found();
  return (text, time) => {
    for (const read of readers) {
      const result = read(text, found);
      if (result === false || Number.isNaN(result)) return false;
    }
    return text.isDone && complete(found, time);
  };
}

function readersOf(part: PatternPart): PartReader[] {
  const skipSpaces: PartReader = (text) => {
    text.skipSpaces();
    return true;
  };
  if (typeof part !== "string") return part.letter === "e" ? [skipSpaces, READERS.e] : [READERS[part.letter]];
  return Array.from(Buffer.from(part), (byte) => (byte <= SPACE ? skipSpaces : (text) => text.take(byte)));
}

function complete(found: Found, time: WrittenTime): boolean {
  const { year, dayOfYear, epoch } = found;
  const days = dayOfYear ? daysOf(year, 1, 1) + dayOfYear - 1 : daysOf(year, found.month, found.day);
  const isReal = dayOfYear ? days <= daysOf(year, 12, 31) : !Number.isNaN(days);
  time.seconds = epoch ?? days * DAY_SECONDS + (found.hour + found.halfDay) * 3600 + found.minute * 60 + found.second;
  time.nanoseconds = found.nanoseconds;
  time.offset = epoch === undefined ? found.offset : 0;
  time.zone = found.zone;
  // The fraction of a negative count of seconds points backwards too.
  if (epoch !== undefined && (epoch < 0 || Object.is(epoch, -0)) && found.nanoseconds > 0) {
    time.seconds--;
    time.nanoseconds = 1e9 - found.nanoseconds;
  }
  return isReal && (found.weekday === undefined || found.weekday === weekdayOf(days));
}

function readZone(text: TimeText, found: Found): number | boolean {
  const { bytes, at, end } = text;
  found.zone = ZONE_NAME.exec(Buffer.from(bytes.subarray(at, Math.min(end, at + 64))).toString("latin1"))?.[0];
  found.offset = found.zone ? undefined : text.offset();
  text.at += found.zone?.length ?? 0;
  return found.offset ?? findZone(found.zone ?? "") !== undefined;
}

/** Reads one of some English names, whole or as its first three letters, and gives its index. */
function nameAmong(names: readonly string[]): (text: TimeText) => number {
  const words = names.map((name) => [name.slice(0, 3).toLowerCase(), name.slice(3)]);
  return (text) => {
    const index = words.findIndex(([short]) => text.takeWord(short));
    if (index < 0) return Number.NaN;
    text.takeWord(words[index][1]);
    return index;
  };
}
