import { NoAnswerError, UsageError } from "../../core/errors/errors.js";
import { type Entry, readable } from "./entry.js";

/** A range of a record, counted from 0 and excluding `to`. It may reach past the record's end; with no `to` it stops there. */
export interface Region {
  readonly text: string;
  readonly entry: Entry;
  readonly from: number;
  readonly to?: number;
}

const POSITION = /^(\d[\d,]*(?:\.\d*)?)(?:e(\d+)|([kmg]))?$/i;
const EXPONENTS: Readonly<Record<string, number>> = { k: 3, m: 6, g: 9 };

/** The names that a region may mean: a name can have colons in it. */
export function namesIn(text: string): string[] {
  return readingsOf(text).map(([name]) => name);
}

/** Reads `name`, `name:from`, `name:from-to` or `name:-to`. Braces around the name mark where it ends. */
export function parseRegion(text: string, entries: ReadonlyMap<string, Entry>, file: string): Region {
  const readings = readingsOf(text);
  const known = readings.flatMap(([name, range]) => {
    const entry = entries.get(name);
    return entry ? [{ entry, range }] : [];
  });
  const typed = readable(text);
  if (known.length === 0) {
    const names = readings.map(([name]) => readable(name)).join(" or ");
    const hint = `The names are in the first column of ${file}.fai.`;
    throw new NoAnswerError("NO_SUCH_RECORD", `no record is named ${names}`, { file, hint });
  }
  if (known.length > 1) {
    const hint = `Write {${typed}} or {${readable(known[1].entry.name)}}:${known[1].range}.`;
    throw new UsageError("BAD_REGION", `${typed} is both a name and a part of another record`, { hint });
  }
  const [{ entry, range }] = known;
  const [from = 1, to, ...more] = range.split("-").map((part) => (part === "" ? undefined : positionOf(part)));
  if (more.length > 0 || range === "-" || !(from >= 1 && (to ?? from) >= from)) {
    const hint = "Write NAME:FROM-TO. Positions count from 1, and TO is not less than FROM.";
    throw new UsageError("BAD_REGION", `${typed} is not a region`, { hint });
  }
  return { text, entry, from: from - 1, to };
}

function readingsOf(text: string): [name: string, range: string][] {
  const braced = /^\{([^}]*)\}(?::(.*))?$/.exec(text);
  if (braced) return [[braced[1], braced[2] ?? ""]];
  const colon = text.lastIndexOf(":");
  const whole: [string, string] = [text, ""];
  return colon < 0 ? [whole] : [whole, [text.slice(0, colon), text.slice(colon + 1)]];
}

/** `1500`, `1,500`, `1.5k` or `15e2`; else NaN. */
function positionOf(text: string): number {
  const match = POSITION.exec(text);
  if (!match) return Number.NaN;
  return Math.floor(Number(`${match[1].replaceAll(",", "")}e${match[2] ?? EXPONENTS[match[3]?.toLowerCase()] ?? 0}`));
}
