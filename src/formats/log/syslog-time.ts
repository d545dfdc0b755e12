import { timeOf } from "../../core/columns/times.js";
import type { Zone } from "../../core/time/zone.js";
import { detached } from "../../core/values/deep-copy.js";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const TRADITIONAL = /^(\w+) +(\d+)(?: (\d{4}))? (\d\d:\d\d)$/;
/** The length of `00.000Z`. */
const SECONDS_LENGTH = 7;

/** Hosts whose clocks differ take turns in one log, so several minutes are remembered. */
const REMEMBERED_MINUTES = 256;
const REMEMBERED_HOSTS = 10_000;
/** A line continues its host's last one if their dates are this close. */
const SAME_DAYS = 3 * DAY;
/** How far back one host's lines may step, because they were delayed, without its clock having been put back. */
const MAX_DELAY = 10 * MINUTE;

/** The minute of the last line that had a valid time with no zone or no year. Checkpoints store this. */
export interface LastTimes {
  ofAll?: number;
  readonly byHost: Map<string, number>;
}

/** A minute as an instant, and as ISO 8601 without its seconds. */
interface Minute {
  readonly time: number;
  readonly iso: string;
  /** Whether it was logged with both a year and a zone. */
  readonly isComplete: boolean;
}

/**
 * Completes the times of one log. Where a time has several readings, it takes the one that continues its host's
 * last line, or else the one nearest to the line before. So a host whose clock is wrong does not move the others.
 */
export class SyslogClock {
  private last: { minute: string; offset?: string; host?: string; found?: Minute } = { minute: "" };
  private readonly minutes = new Map<string, Minute>();

  constructor(
    private readonly zone: Zone,
    private readonly firstYear: number | undefined,
    readonly times: LastTimes = { byHost: new Map() },
  ) {}

  /** The time as `toISOString` gives it, if it is a valid one. */
  iso(
    minute: string,
    seconds: string,
    fraction: string | undefined,
    offset: string | undefined,
    host = "",
  ): string | undefined {
    const { last } = this;
    const isSameMinute = minute === last.minute && offset === last.offset;
    const found = isSameMinute ? last.found : this.read(minute, offset, this.times.byHost.get(host));
    if (!found) return undefined;
    if (!isSameMinute || host !== last.host) {
      this.last = { minute, offset, host, found };
      // A complete time may come from another device, whose clock need not be right.
      if (!found.isComplete) this.remember(host, found.time);
    }
    return `${found.iso}${seconds}.${fraction ? fraction.slice(0, 3).padEnd(3, "0") : "000"}Z`;
  }

  private remember(host: string, time: number): void {
    const { byHost } = this.times;
    this.times.ofAll = time;
    const known = byHost.get(host);
    if (known === undefined && byHost.size === REMEMBERED_HOSTS) byHost.clear();
    if (known !== time) byHost.set(known === undefined ? detached(host) : host, time);
  }

  private read(minute: string, offset = "", ofHost: number | undefined): Minute | undefined {
    const known = this.minutes.get(minute + offset);
    if (known && (known.isComplete || Math.abs(known.time - (ofHost ?? this.times.ofAll ?? 0)) < DAY / 2)) return known;
    const local = this.localTime(minute, ofHost);
    const [early, late = early] = offset ? [local + timeOf(`1970-01-01T00:00${offset}`)] : this.instantsOf(local);
    if (Number.isNaN(early)) return undefined;
    const isRepeat = (ofHost ?? early) - early > MAX_DELAY || (this.times.ofAll ?? early) > (early + late) / 2;
    const time = isRepeat ? late : early;
    const isComplete = offset !== "" && /\d{4}/.test(minute);
    const found = { time, iso: new Date(time).toISOString().slice(0, -SECONDS_LENGTH), isComplete };
    if (this.minutes.size === REMEMBERED_MINUTES) this.minutes.clear();
    if (early === late) this.minutes.set(detached(minute + offset), found);
    return found;
  }

  /** What the clock on the wall showed, as if it were UTC. */
  private localTime(minute: string, ofHost: number | undefined): number {
    const [, name, day, year, clock] = TRADITIONAL.exec(minute) ?? [];
    if (!name) return timeOf(minute);
    const month = MONTHS.indexOf(name);
    const pad = (part: unknown): string => String(part).padStart(2, "0");
    return timeOf(`${year ?? this.yearOf(month, Number(day), ofHost)}-${pad(month + 1)}-${pad(day)}T${clock}`);
  }

  private yearOf(month: number, day: number, ofHost: number | undefined): number {
    const yearAt = (time: number): number => new Date(time).getUTCFullYear();
    const nearestTo = (time: number): number =>
      yearAt(time) - Math.round((Date.UTC(yearAt(time), month, day) - time) / (366 * DAY));
    if (ofHost !== undefined && Math.abs(Date.UTC(nearestTo(ofHost), month, day) - ofHost) <= SAME_DAYS)
      return nearestTo(ofHost);
    if (this.times.ofAll !== undefined) return nearestTo(this.times.ofAll);
    // A first line may be up to a day ahead, since its zone may not be the one given.
    const latest = Date.now() + DAY;
    return this.firstYear ?? yearAt(latest) - Number(Date.UTC(yearAt(latest), month, day) > latest);
  }

  /** When clocks go back, an hour occurs twice. A time that they skip gets the offset from before the change. */
  private instantsOf(local: number): number[] {
    if (Number.isNaN(local)) return [local];
    const offsetAt = (time: number): number => this.zone.offsetAt(time / 1000) * 1000;
    const [early, late] = [local - offsetAt(local - DAY), local - offsetAt(local + DAY)];
    if (early === late || late + offsetAt(late) !== local) return [early];
    return early + offsetAt(early) === local ? [early, late] : [late];
  }
}
