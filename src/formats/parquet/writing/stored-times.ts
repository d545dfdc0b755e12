import type { LogicalType } from "../../../core/schema/logical-type.js";
import { DAY_SECONDS, daysOf } from "../../../core/time/calendar.js";

export type TimeType = Extract<LogicalType, { readonly unit: unknown }>;

export const FRACTION_DIGITS = { ms: 3, us: 6, ns: 9 } as const;

const DAY_MILLISECONDS = DAY_SECONDS * 1000;
const DAY_NANOSECONDS = BigInt(DAY_SECONDS) * 10n ** 9n;
const JULIAN_DAY_OF_1970 = 2_440_588n;
/** Parquet's years reach further than those of a `Date`, to nine digits. */
const DATE = /^(\d{4}|[-+]\d{6,9})-(\d\d)-(\d\d)(?:[T ](.+))?$/;
const CLOCK = /^(\d\d):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?(?:(Z)|([-+]\d\d):([0-5]\d))?$/;

// Each function gives nothing for a value that its type does not hold exactly.

/** The days since 1970. */
export function storedDate(value: unknown): number | undefined {
  const { days = Number.NaN, clock } = value instanceof Date ? { days: +value / DAY_MILLISECONDS } : splitDate(value);
  return clock === undefined && days === (days | 0) ? days : undefined;
}

/** The units since midnight. The end of the day, 24:00, is a time too. */
export function storedTime(value: unknown, type: TimeType): bigint | undefined {
  const ticks = ticksOf(value, type);
  const perDay = BigInt(DAY_SECONDS * 10 ** FRACTION_DIGITS[type.unit]);
  return ticks !== undefined && ticks >= 0n && ticks <= perDay ? ticks : undefined;
}

/** The units since 1970, or the twelve bytes of an INT96. */
export function storedTimestamp(value: unknown, type: TimeType): bigint | Uint8Array | undefined {
  const isInstant = value instanceof Date && !Number.isNaN(+value);
  const { days = Number.NaN, clock } = splitDate(isInstant ? value.toISOString() : value);
  const ofDay = ticksOf(clock, type);
  if (ofDay === undefined || Number.isNaN(days)) return undefined;
  const ticks = BigInt(days) * BigInt(DAY_SECONDS * 10 ** FRACTION_DIGITS[type.unit]) + ofDay;
  if (type.legacy === "int96") return int96(ticks);
  return BigInt.asIntN(64, ticks) === ticks ? ticks : undefined;
}

function splitDate(value: unknown): { days?: number; clock?: string } {
  const match = typeof value === "string" && DATE.exec(value);
  return match ? { days: daysOf(+match[1], +match[2], +match[3]), clock: match[4] } : {};
}

/** A time in UTC must name its zone, and a local one must not. */
function ticksOf(text: unknown, { unit, isUtc }: TimeType): bigint | undefined {
  const match = typeof text === "string" && CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = 0, fraction = "", utc, zoneHours, zoneMinutes] = match;
  const digits = FRACTION_DIGITS[unit];
  const whole = +hours * 3600 + +minutes * 60 + +seconds;
  if (isUtc !== Boolean(utc ?? zoneHours) || whole > DAY_SECONDS || /[^0]/.test(fraction.slice(digits)))
    return undefined;
  const offset = zoneHours ? +zoneHours * 3600 + +(zoneHours[0] + zoneMinutes) * 60 : 0;
  return BigInt((whole - offset) * 10 ** digits + +fraction.slice(0, digits).padEnd(digits, "0"));
}

/** The nanoseconds since midnight, and then the Julian day. */
function int96(nanoseconds: bigint): Uint8Array | undefined {
  const ofDay = ((nanoseconds % DAY_NANOSECONDS) + DAY_NANOSECONDS) % DAY_NANOSECONDS;
  const day = (nanoseconds - ofDay) / DAY_NANOSECONDS + JULIAN_DAY_OF_1970;
  if (BigInt.asUintN(31, day) !== day) return undefined;
  const bytes = Buffer.allocUnsafe(12);
  bytes.writeInt32LE(Number(day), bytes.writeBigInt64LE(ofDay));
  return bytes;
}
