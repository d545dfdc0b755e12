// The Gregorian calendar in integers, since a `Date` for each cell would cost more than reading the cell.

export const DAY_SECONDS = 86_400;
export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
export const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
/** From 1 March of the year 0 to 1970. Years are counted from March here, which puts the leap day last. */
const DAYS_TO_1970 = 719_468;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

export interface CalendarDate {
  readonly year: number;
  /** From 1. */
  readonly month: number;
  readonly day: number;
}

/** A date and time as it was written. Parsers fill one in again for each cell. */
export interface WrittenTime {
  /** What the clock showed, in seconds since 1970 as if it were UTC. */
  seconds: number;
  nanoseconds: number;
  /** The seconds by which the clock was ahead of UTC, if the text says. */
  offset: number | undefined;
  /** The zone that the text names, if it gives that and no offset. */
  zone: string | undefined;
}

export function blankTime(): WrittenTime {
  return { seconds: 0, nanoseconds: 0, offset: undefined, zone: undefined };
}

/** The days since 1970, or NaN if there is no such date. */
export function daysOf(year: number, month: number, day: number): number {
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(day >= 1 && (day <= MONTH_DAYS[month - 1] || isLeapDay))) return Number.NaN;
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + daysBeforeMonth((month + 9) % 12) + day - 1 - DAYS_TO_1970;
}

export function dateOf(days: number): CalendarDate {
  const era = Math.floor((days + DAYS_TO_1970) / ERA_DAYS);
  const ofEra = days + DAYS_TO_1970 - era * ERA_DAYS;
  // Without the leap days so far, each year has 365 days.
  const leapDays = Math.floor(ofEra / 1460) - Math.floor(ofEra / 36_524) + Math.floor(ofEra / (ERA_DAYS - 1));
  const years = Math.floor((ofEra - leapDays) / 365);
  const ofYear = ofEra - (years * 365 + Math.floor(years / 4) - Math.floor(years / 100));
  const fromMarch = Math.floor((5 * ofYear + 2) / 153);
  return {
    year: era * 400 + years + (fromMarch < 10 ? 0 : 1),
    month: ((fromMarch + 2) % 12) + 1,
    day: ofYear - daysBeforeMonth(fromMarch) + 1,
  };
}

/** 0 for Sunday. 1 January 1970 was a Thursday. */
export function weekdayOf(days: number): number {
  return (((days + 4) % 7) + 7) % 7;
}

/** A date as ISO 8601. As in JavaScript, a year that four digits cannot hold has a sign and six. */
export function isoDate(days: number): string {
  const { year, month, day } = dateOf(days);
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${padded(Math.abs(year), sign ? 6 : 4)}-${padded(month, 2)}-${padded(day, 2)}`;
}

export function padded(number: number, digits: number): string {
  return String(number).padStart(digits, "0");
}

/** From March on, each five months have 153 days. */
function daysBeforeMonth(fromMarch: number): number {
  return Math.floor((153 * fromMarch + 2) / 5);
}
