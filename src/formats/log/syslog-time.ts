import { timeOf } from "../../core/columns/times.js";
import { UsageError } from "../../core/errors/errors.js";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const OFFSET = /^([-+])([01]\d|2[0-3])(?::?([0-5]\d))?$/;
const TRADITIONAL = /^(\w+) +(\d+)(?: (\d{4}))? (\d\d:\d\d)$/;
/** The length of `00.000Z`. */
const SECONDS_LENGTH = 7;

/** Hosts whose clocks differ take turns in one log, so several minutes are remembered. */
const REMEMBERED_MINUTES = 256;
/** A time this close to the one before is the nearest reading, since clocks never change by less than twice as much. */
const NEAR = 10 * MINUTE;

/** A minute as an instant, and as ISO 8601 without its seconds. */
interface Minute {
  readonly time: number;
  readonly iso: string;
}

/** A zone's distance from UTC at an instant, in milliseconds. */
export type Zone = (time: number) => number;

export function zoneNamed(name = "UTC"): Zone {
  const [, sign, hours, minutes = "0"] = OFFSET.exec(/^(?:UTC|Z)$/i.test(name) ? "+00" : name) ?? [];
  if (sign) return () => Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
    return (time) => zoneNamed(/[-+]\d\d:\d\d/.exec(format.format(time))?.[0])(time);
  } catch (cause) {
    const hint = "Give a name such as Europe/Berlin, or an offset such as +01:00.";
    throw new UsageError("BAD_OPTION", `there is no time zone ${name}`, { hint, cause });
  }
}

/** Completes the times of one file. Where a time has several readings, the one nearest to the line before is taken. */
export class SyslogClock {
  private last = { minute: "", offset: undefined as string | undefined, iso: "" };
  private readonly minutes = new Map<string, Minute>();

  constructor(
    private readonly zone: Zone,
    private readonly firstYear: number | undefined,
    /** The minute of the last line that had a valid time with no zone. */
    public previous?: number,
  ) {}

  /** The time as `toISOString` gives it, if it is a valid one. */
  iso(minute: string, seconds: string, fraction: string | undefined, offset: string | undefined): string | undefined {
    if (minute !== this.last.minute || offset !== this.last.offset) {
      const found = this.read(minute, offset);
      if (!found) return undefined;
      // A complete time may come from another device, whose clock need not be right.
      if (!offset) this.previous = found.time;
      this.last = { minute, offset, iso: found.iso };
    }
    return `${this.last.iso}${seconds}.${fraction ? fraction.slice(0, 3).padEnd(3, "0") : "000"}Z`;
  }

  private read(minute: string, offset = ""): Minute | undefined {
    const known = this.minutes.get(minute + offset);
    if (known && (offset || Math.abs(known.time - (this.previous ?? 0)) <= NEAR)) return known;
    const time = offset ? timeOf(minute + offset) : this.instantOf(this.localTime(minute));
    if (Number.isNaN(time)) return undefined;
    const found = { time, iso: new Date(time).toISOString().slice(0, -SECONDS_LENGTH) };
    if (this.minutes.size === REMEMBERED_MINUTES) this.minutes.clear();
    this.minutes.set(minute + offset, found);
    return found;
  }

  /** What the clock on the wall showed, as if it were UTC. */
  private localTime(minute: string): number {
    const [, name, day, year, clock] = TRADITIONAL.exec(minute) ?? [];
    if (!name) return timeOf(minute);
    const month = MONTHS.indexOf(name);
    const pad = (part: unknown): string => String(part).padStart(2, "0");
    return timeOf(`${year ?? this.yearOf(month, Number(day))}-${pad(month + 1)}-${pad(day)}T${clock}`);
  }

  private yearOf(month: number, day: number): number {
    const { previous, firstYear } = this;
    if (previous === undefined && firstYear !== undefined) return firstYear;
    // A first line may be up to a day ahead, since its zone may not be the one given.
    const reference = previous ?? Date.now() + DAY;
    const year = new Date(reference).getUTCFullYear();
    const ahead = Date.UTC(year, month, day) - reference;
    return previous === undefined ? year - Number(ahead > 0) : year - Math.round(ahead / (366 * DAY));
  }

  /** When clocks go back, an hour occurs twice. A time that they skip gets the offset from before the change. */
  private instantOf(local: number): number {
    if (Number.isNaN(local)) return local;
    const [early, late] = [local - this.zone(local - DAY), local - this.zone(local + DAY)];
    if (early === late || late + this.zone(late) !== local) return early;
    if (early + this.zone(early) !== local) return late;
    return (this.previous ?? early) > (early + late) / 2 ? late : early;
  }
}
