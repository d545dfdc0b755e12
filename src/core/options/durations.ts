import { type Option, refuse } from "./option.js";

const UNIT_MS = new Map([
  ["ms", 1],
  ["s", 1000],
  ["m", 60_000],
  ["min", 60_000],
  ["h", 3_600_000],
  ["d", 86_400_000],
]);

/** Node fires a longer timer at once. It is nearly 25 days. */
const LONGEST_MS = 2 ** 31 - 1;

/** A time such as `500ms` or `1.5s`, read as milliseconds. A bare number is refused, as it could mean either. */
export function durationOption(summary: string): Option<string, number | undefined> {
  return {
    summary,
    placeholder: "TIME",
    schema: { type: "string" },
    parse: (given) =>
      timed(millisecondsIn(String(given))) ?? refuse("a time such as 500ms, 2s or 1h, up to 24d", given),
  };
}

/** A rate such as `10/s`, `1/5m` or `10` (a second), read as the milliseconds from one record to the next. */
export function rateOption(summary: string): Option<string | number, number> {
  return {
    summary,
    placeholder: "RATE",
    required: true,
    schema: { type: ["string", "number"] },
    parse(given) {
      const [, count, period = "s"] = /^(\d*\.?\d+)(?:\s*\/\s*(.+))?$/.exec(String(given)) ?? [];
      return timed(millisecondsIn(period) / Number(count)) ?? refuse("a rate such as 10/s, 600/m or 1/5s", given);
    },
  };
}

function millisecondsIn(text: string): number {
  const [, count = "1", unit] = /^(\d*\.?\d+)?\s*([a-z]+)$/.exec(text) ?? [];
  return Number(count) * (UNIT_MS.get(unit) ?? Number.NaN);
}

function timed(milliseconds: number): number | undefined {
  return milliseconds > 0 && milliseconds <= LONGEST_MS ? milliseconds : undefined;
}
