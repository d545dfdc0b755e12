import type { Column } from "../columns/column.js";
import { timesIn } from "../columns/times.js";
import { zoneNamed } from "../time/zone.js";
import { cellTimes } from "./to-time.js";

/** The length of `2026-01-31T23:59`. A date alone is in no zone. */
const SHORTEST_TIMESTAMP = 16;

/** As `timesIn`, but a timestamp that has no zone is in this one. It is NaN if the zone skips it. */
export function timesInZone(column: Column, zoneName: string | undefined): Float64Array {
  const times = timesIn(column);
  if (zoneName === undefined) return times;
  const [zone, timeIn] = [zoneNamed(zoneName), cellTimes(undefined)];
  for (let index = 0; index < times.length; index++) {
    const time = column.byteLength(index) >= SHORTEST_TIMESTAMP && timeIn(column, index);
    if (time && time.offset === undefined) times[index] += (zone.instantOf(time.seconds) - time.seconds) * 1000;
  }
  return times;
}
