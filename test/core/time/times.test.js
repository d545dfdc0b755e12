import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cast, formatTime, fromValues, map } from "../../../src/index.ts";
import { collect } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";

/** Instants from 1969 to 2068. The step is no whole number of days, hours, minutes or seconds. */
const INSTANTS = "select timestamp '1969-01-02' + to_microseconds(range * 3153467891237) as t from range(990)";
const ISO = "%Y-%m-%dT%H:%M:%S.%f";

const castAll = async (texts, type, settings) =>
  (await collect(fromValues(texts.map((t) => ({ t }))), cast({ t: type }), settings ?? {})).map(({ t }) => t);

test
  .skipIf(lacks(DUCKDB))
  .each([
    "%d/%m/%Y %H:%M:%S",
    "%-m/%-d/%y %-I:%M %p",
    "%A, %-d %B %Y",
    "%a %b %d %H:%M:%S.%g %Y",
    "%Y%m%d%H%M%S",
    "%Y-%j (%H%%)",
    "%c.%f",
  ])("the pattern %s reads what DuckDB reads", async (pattern) => {
  const rows = await duckDb(
    `select strftime(t, '${pattern}') as text, strftime(strptime(text, '${pattern}'), '${ISO}') as iso from (${INSTANTS})`,
  );
  const texts = rows.map(({ text }) => text);
  expect(await castAll(texts, `timestamp(${pattern})`)).toEqual(rows.map(({ iso }) => iso));
});

test.skipIf(lacks(DUCKDB))("formatTime writes what DuckDB writes", async () => {
  const pattern = "%Y %y %m %-m %b %B %d %-d %j %a %A %u %w %U %W %V %G %H %I %-I %p %M %S %g %f %x %X %%";
  const rows = await duckDb(
    `select strftime(t, '${ISO}') as iso, strftime(t, '${pattern}') as text from (${INSTANTS})`,
  );
  expect(rows.map(({ iso }) => formatTime(iso, pattern))).toEqual(rows.map(({ text }) => text));
});

test
  .skipIf(lacks(DUCKDB))
  .each(["Europe/Berlin", "America/St_Johns", "Australia/Lord_Howe", "Pacific/Apia", "Asia/Kathmandu"])(
  "each local time of 2011 in %s is the instant that DuckDB finds, unless the zone skips it",
  async (zone) => {
    const rows = await duckDb(`
      select strftime(t, '%Y-%m-%d %H:%M') as local, strftime(timezone('UTC', timezone('${zone}', t)), '${ISO}Z') as utc,
        timezone('${zone}', timezone('${zone}', t)) = t as exists
      from range(timestamp '2011-01-01', timestamp '2012-01-01', interval 25 minute) as times(t)`);
    const real = rows.filter(({ exists }) => exists);
    const texts = rows.map(({ local }) => local);
    const settings = { zone, onError: "skip", onNote: () => {} };
    expect(await castAll(texts, "timestamp", settings)).toEqual(real.map(({ utc }) => utc));
    expect(real.map(({ utc }) => formatTime(utc, "%F %R", zone))).toEqual(real.map(({ local }) => local));
  },
);

test("dates of any era agree with JavaScript's", async () => {
  const times = Array.from({ length: 4000 }, (_, at) => new Date((at - 2000) * 3.7e12 + at * 1001));
  const expected = times.map((time) => time.toISOString().replace("Z", "000Z"));
  expect(await castAll(times, "timestamp")).toEqual(expected);
});

test.each([
  ["timestamp", " 2026-01-31 23:59 ", "2026-01-31T23:59:00.000000"],
  ["timestamp", "2026-01-31", "2026-01-31T00:00:00.000000"],
  ["timestamp", "2026-01-31t23:59:01,5-0130", "2026-02-01T01:29:01.500000Z"],
  ["timestamp", "2026-01-31 23:59:01.123456000 UTC", "2026-01-31T23:59:01.123456Z"],
  ["timestamp(%FT%T.%n%z)", "2026-01-31T23:59:01.123456789Z", "2026-01-31T23:59:01.123456789Z"],
  ["timestamp(%F %R %Z)", "2026-07-01 12:00 America/New_York", "2026-07-01T16:00:00.000000Z"],
  ["timestamp(%s)", 1769903941, "2026-01-31T23:59:01.000000Z"],
  ["timestamp(%s.%f)", "-0.25", "1969-12-31T23:59:59.750000Z"],
  ["date(%b %e, %Y)", "FEB  1, 2026", "2026-02-01"],
  ["date(%Y年%m月%d日)", "2024年2月29日", "2024-02-29"],
  ["date(%Y%m%d)", 20260131, "2026-01-31"],
  ["date", "2026-01-31T00:00:00", "2026-01-31"],
])("%s reads %j", async (type, text, expected) => {
  expect(await castAll([text], type)).toEqual([expected]);
});

test.each([
  ["date", "2026-02-31", "not a real date"],
  ["date", "1900-02-29", "not a real date"],
  ["date", "31/01/2026", "not a date in ISO 8601"],
  ["date", "2026-01-31 10:00", "a time of day"],
  ["date(%d/%m/%Y)", "31/01/26", "of the form %d/%m/%Y"],
  ["date(%d/%m/%Y)", "31/01/2026 x", "of the form %d/%m/%Y"],
  ["date(%a %F)", "Mon 2026-01-31", "of the form"],
  ["date(%Y %j)", "2026 366", "of the form"],
  ["timestamp", "2026-01-31 24:00", "not a real timestamp"],
  ["timestamp", "2026-01-31 10:00+1", "not a timestamp"],
  ["timestamp", "2026-01-31 10:00:00.1234567", "6 decimal places"],
  ["timestamp(%F %R %Z)", "2026-01-31 10:00 CST", "of the form"],
  ["timestamp", true, "not a timestamp"],
])("%s refuses %j", async (type, text, reason) => {
  await expect(castAll([text], type)).rejects.toMatchObject({
    code: "WRONG_TYPE",
    message: expect.stringContaining(reason),
  });
});

test("formatTime shows an instant in a zone, and a date or local time as it is", () => {
  const instant = "2026-01-31T23:30:00Z";
  for (const value of [instant, new Date(instant), 1769902200, 1769902200000, "1769902200", "2026-02-01T08:30+09"])
    expect(formatTime(value, "%F %R %z %:z %Z", "Asia/Kolkata")).toBe("2026-02-01 05:00 +0530 +05:30 Asia/Kolkata");
  expect(formatTime(instant, "%F %R %Z %s")).toBe("2026-01-31 23:30 UTC 1769902200");
  expect(formatTime("2026-01-31", "%e.%m.", "America/Denver")).toBe("31.01.");
  expect([null, undefined, ""].map((value) => formatTime(value, "%F"))).toEqual([null, null, null]);
  expect(() => formatTime("20260131", "%F")).toThrow("not a date or time");
  expect(() => formatTime(instant, "%Q")).toThrow("%Q means nothing");
  expect(() => formatTime(instant, "%F", "Mars/Base")).toThrow("no time zone Mars/Base");
});

test("a name of the user's own hides formatTime", async () => {
  const first = async (code) => (await collect(fromValues([0]), map(code)))[0];
  expect(await first('formatTime(r, "%Y")')).toBe("1970");
  expect(await first('(time) => formatTime(time, "%Y")')).toBe("1970");
  expect(await first("((formatTime) => formatTime + 1)(r)")).toBe(1);
  globalThis.formatTime = () => "mine";
  onTestFinished(() => delete globalThis.formatTime);
  expect(await first('formatTime(r, "%Y")')).toBe("mine");
});

test("times stay local whatever TZ says, and --zone goes anywhere", () => {
  const cwd = folderWith({ "a.csv": "t\n2026-07-01 00:30\n", "a.log": "Jul  1 00:30:00 web cron: done\n" });
  const run = (words) => millrace(words.split(" "), { cwd, env: { ...process.env, TZ: "Asia/Tokyo" } }).stdout;
  expect(run("cast t:timestamp a.csv")).toBe("t\n2026-07-01T00:30:00.000000\n");
  expect(run("--zone Europe/Berlin cast t:timestamp a.csv")).toBe("t\n2026-06-30T22:30:00.000000Z\n");
  expect(run("parse-log syslog --year 2026 then pick time --zone Europe/Berlin a.log")).toContain("06-30T22:30");
  expect(run("summarise --window 1h --time t --zone Europe/Berlin a.csv")).toContain("2026-06-30T22:00");
  expect(millrace(["count", join(cwd, "a.csv"), "--zone", "Mars"])).toMatchObject({ status: 2, stdout: "" });
});
