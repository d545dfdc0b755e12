import { heap } from "../../kernels/instance.js";
import { OTHER, STRING } from "../../kernels/layout.js";
import { blankTime } from "../time/calendar.js";
import { parseIso } from "../time/parse-iso.js";
import { TimeText } from "../time/time-text.js";
import type { Column } from "./column.js";

/** `date` is an ISO 8601 date, with or without a time, or a `Date`. `clock` is a time of day alone, such as `09:30`. */
export type InstantKind = "date" | "clock";

/** A column as points in time. Both arrays have NaN where a record has none. A time with no offset counts as UTC. */
export interface Instants {
  readonly seconds: Float64Array;
  readonly nanoseconds: Float64Array;
}

const CLOCK = /^\s*\d\d:\d\d/;
const [text, time] = [new TimeText(), blankTime()];

export function instantsIn(given: Column, kind: InstantKind): Instants {
  const column = given.unescaped();
  const seconds = column.arena.float64s(column.length).fill(Number.NaN);
  const nanoseconds = column.arena.float64s(column.length).fill(Number.NaN);
  for (let index = 0; index < column.length; index++) {
    if (!read(column, index, kind)) continue;
    seconds[index] = time.seconds - (time.offset ?? 0);
    nanoseconds[index] = time.nanoseconds;
  }
  return { seconds, nanoseconds };
}

export function instantKindAt(column: Column, index: number): InstantKind | undefined {
  return (["date", "clock"] as const).find((kind) => read(column.unescaped(), index, kind));
}

function read(column: Column, index: number, kind: InstantKind): boolean {
  const type = column.type(index);
  if (type & STRING && kind === "date")
    return parseIso(text.open(heap.bytes, column.start(index), column.end(index)), time);
  const value = type & (STRING | OTHER) ? column.value(index) : undefined;
  const iso =
    kind === "date"
      ? value instanceof Date && value.toJSON()
      : typeof value === "string" && CLOCK.test(value) && `1970-01-01T${value.trim()}`;
  const bytes = iso && Buffer.from(iso);
  return !!bytes && parseIso(text.open(bytes, 0, bytes.length), time);
}
