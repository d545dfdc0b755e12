import { UsageError } from "../errors/errors.js";
import { DAY_SECONDS } from "./calendar.js";

const FIXED = /^([-+])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?$/;
/** This many days are about 270 years. */
const REMEMBERED_DAYS = 100_000;

/** A zone's offsets during one day of UTC. No zone has changed its offset twice within a day. */
interface DayOffsets {
  readonly before: number;
  readonly changesAt: number;
  readonly after: number;
}

/** A time zone. All times are in seconds since 1970, and offsets in seconds ahead of UTC. */
export class Zone {
  private readonly days = new Map<number, DayOffsets>();

  constructor(
    readonly name: string,
    private readonly rule: number | Intl.DateTimeFormat,
  ) {}

  offsetAt(instant: number): number {
    if (typeof this.rule === "number") return this.rule;
    const day = Math.floor(instant / DAY_SECONDS);
    const { before, changesAt, after } = this.days.get(day) ?? this.lookUp(day, this.rule);
    return instant < changesAt ? before : after;
  }

  /**
   * The instant at which the zone's clocks show a time, or NaN if they skip it. Of a time that they show twice it gives
   * the later, as PostgreSQL and DuckDB do.
   */
  instantOf(local: number): number {
    const late = local - this.offsetAt(local + DAY_SECONDS);
    if (late + this.offsetAt(late) === local) return late;
    const early = local - this.offsetAt(local - DAY_SECONDS);
    return early + this.offsetAt(early) === local ? early : Number.NaN;
  }

  /** `Intl` takes microseconds for each answer, so it is asked only about the ends of a day, and bisects if they differ. */
  private lookUp(day: number, format: Intl.DateTimeFormat): DayOffsets {
    const ask = (instant: number): number => fixedOffset(format.format(instant * 1000).split("GMT")[1]) ?? 0;
    let [low, high] = [day * DAY_SECONDS, (day + 1) * DAY_SECONDS];
    const [before, after] = [this.days.get(day - 1)?.after ?? ask(low), ask(high)];
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (ask(middle) === before) low = middle;
      else high = middle;
    }
    if (this.days.size === REMEMBERED_DAYS) this.days.clear();
    const offsets = { before, changesAt: high, after };
    this.days.set(day, offsets);
    return offsets;
  }
}

const zones = new Map<string, Zone>();

/** The zone with an IANA name, or with a fixed offset such as `+01:00`, if there is one. */
export function findZone(name: string): Zone | undefined {
  const known = zones.get(name);
  if (known) return known;
  try {
    const fixed = /^(?:UTC|Z)$/i.test(name) ? 0 : fixedOffset(name);
    const rule = fixed ?? new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
    zones.set(name, new Zone(name, rule));
    return zones.get(name);
  } catch {
    return undefined;
  }
}

export function zoneNamed(name: string): Zone {
  const zone = findZone(name);
  if (zone) return zone;
  const hint = "Give a name such as Europe/Berlin, or an offset such as +01:00.";
  throw new UsageError("BAD_OPTION", `there is no time zone ${name}`, { hint });
}

function fixedOffset(text = ""): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] = FIXED.exec(text) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) + 0 : undefined;
}
