import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { fromFile, lines, multiline, records } from "../../../src/index.ts";
import { inParts, savedAndLoaded } from "../../stages/conformance/runs.js";
import { folderWith, millrace } from "../../support/command.js";
import { collect, eventually, started } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { onLines } from "./support.js";

const outputOf = async (...given) => (await onLines(...given)).output;

describe("parse-log syslog", () => {
  const SYSLOG = ["parse-log", "syslog"];
  const timesOf = async (stamps, words, how) =>
    (
      await outputOf(
        stamps.map((stamp) => `${stamp} h a: m`),
        [...SYSLOG, ...words],
        how,
      )
    ).map(({ time }) => time);

  test.each([
    ["web sshd[12]: a: b", "web", "sshd", 12, "a: b"],
    ["web kernel: [1.5] é", "web", "kernel", null, "[1.5] é"],
    ["web Web Content[3]: x", "web", "Web Content", 3, "x"],
    ["web app[main][3]: x", "web", "app[main]", 3, "x"],
    ["web (sd-pam): x", "web", "(sd-pam)", null, "x"],
    ["web last message repeated: 3", "web", null, null, "last message repeated: 3"],
    ["cron[4]: no host", null, "cron", 4, "no host"],
    ["fe80:: app:", "fe80::", "app", null, ""],
  ])("reads %s", async (rest, host, app, pid, message) => {
    expect(await outputOf([`Mar  1 09:00:00 ${rest}`], [...SYSLOG, "--year", "2025"])).toEqual([
      { time: "2025-03-01T09:00:00.000Z", host, app, pid, message },
    ]);
  });

  test("keeps all that an RFC 5424 line has", async () => {
    const line = '<165>1 2003-08-24T05:14:15.0031-07:00 - su w1 ID7 [a@1 k="x\\]\\"" k="2"][b] \ufeffhi';
    expect(await outputOf([line], SYSLOG)).toEqual([
      {
        time: "2003-08-24T12:14:15.003Z",
        host: null,
        app: "su",
        pid: "w1",
        message: "hi",
        facility: "local4",
        severity: "notice",
        msgid: "ID7",
        data: { "a@1": { k: ['x]"', "2"] }, b: {} },
      },
    ]);
  });

  test("the year rolls over, also in parts and across a checkpoint", async () => {
    const days = Array.from({ length: 80 }, (_, index) => new Date(Date.UTC(2023, 11, 25 + index * 10)));
    days.splice(2, 0, new Date("2023-12-31"));
    const stamps = days.map((day) => day.toUTCString().replace(/.*, (\d\d) (\w+) \d+ (.*) GMT/, "$2 $1 $3"));
    for (const how of [undefined, { feeders: [inParts], partSize: 300 }, { feeders: savedAndLoaded(), partSize: 300 }])
      expect(await timesOf(stamps, ["--year", "2023"], how)).toEqual(days.map((day) => day.toISOString()));
  });

  test("without --year the first line is not in the future", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: new Date("2031-01-05") });
    onTestFinished(() => vi.useRealTimers());
    expect(await timesOf(["Dec 31 23:00:00", "Jan  1 01:00:00"], [])).toEqual([
      "2030-12-31T23:00:00.000Z",
      "2031-01-01T01:00:00.000Z",
    ]);
  });

  test("a minute that was seen before is read anew in a later year, or in a repeated hour", async () => {
    const years = await timesOf(
      ["Jan  1", "May  1", "Sep  1", "Jan  1"].map((day) => `${day} 00:00:00`),
      ["--year", "2024"],
    );
    expect(years.map((time) => time.slice(0, 4))).toEqual(["2024", "2024", "2024", "2025"]);
    const stamps = ["02:05", "02:06", "02:05", "02:55", "02:05"].map((clock) => `Oct 26 ${clock}:00`);
    const times = await timesOf(stamps, ["--year", "2025", "--zone", "Europe/Berlin"]);
    expect(times.map((time) => time.slice(11, 16))).toEqual(["00:05", "00:06", "00:05", "00:55", "01:05"]);
  });

  test("the hour that a zone repeats stays in order", async () => {
    const stamps = ["02:10", "02:55", "02:05", "03:00"].map((clock) => `Oct 26 ${clock}:00`);
    const times = await timesOf(stamps, ["--year", "2025", "--zone", "Europe/Berlin"]);
    expect(times.map((time) => time.slice(11, 16))).toEqual(["00:10", "00:55", "01:05", "02:00"]);
  });

  test("CSV has columns for fields that only later lines have, and an impossible date is an error", () => {
    const input = "Feb 28 00:00:00 h a: m\n<11>Feb 28 00:00:00 h a: m\nFeb 29 00:00:00 h a: m\n";
    const { stdout, stderr } = millrace([...SYSLOG, "--year", "2025", "--to", "csv"], { input });
    expect(stdout).toContain(",h,a,,m,user,err,,\n");
    expect(stderr).toMatch(/line 3.*no such time/);
  });
});

describe("parse-log logfmt", () => {
  test("reads back what was written, with each line's order of keys", () => {
    const value = fc.string({ unit: fc.constantFrom(...'a1 "\\=\né😀\u0001') });
    const record = fc.dictionary(fc.constantFrom("a", "b", "é", "a.b"), value, { minKeys: 1, noNullPrototype: true });
    const spell = ([key, text]) => `${key}=${/^[\wé]*$/.test(text) ? text : JSON.stringify(text)}`;
    return check(
      fc.asyncProperty(fc.array(record, { minLength: 1 }), fc.constantFrom(1, 40), async (some, repeats) => {
        const all = some.flatMap((one) => Array(repeats).fill(one));
        const output = await outputOf(
          all.map((one) => Object.entries(one).map(spell).join(" ")),
          ["parse-log", "logfmt"],
        );
        expect(JSON.stringify(output)).toBe(JSON.stringify(all));
      }),
      { numRuns: 40 },
    );
  });

  test("a line that is not logfmt is a bad record", async () => {
    const given = ['a="x', "plain words", "", "=1", 'a="x"y', "a=1 flag"];
    expect(await outputOf(given, ["parse-log", "logfmt", "--on-error", "skip"])).toEqual([{ a: "1", flag: "" }]);
  });
});

describe.each([
  ["extract", "n=(?<n>\\S*) zip=(?<zip>\\S*) ok=(?<ok>\\S*)"],
  ["parse-log", "logfmt"],
])("%s gives what CSV gives", (...stage) => {
  const rows = Array.from({ length: 10_400 }, (_, index) => [
    index % 7 ? `${index},50` : "NA",
    `0${index}`,
    index % 5 ? "true" : "",
  ]);
  rows[10_200][0] = "late";
  const log = rows.map(([n, zip, ok]) => `n=${n} zip=${zip} ok=${ok}`);
  const table = ["n;zip;ok", ...rows.map((row) => row.join(";"))];
  const flags = ["--decimal-comma", "--null", "NA", "--on-error", "skip"];

  test.each([
    ["--types", "auto"],
    ["--types", "zip:number"],
    ["then", "describe"],
  ])("with %s %s", async (...words) => {
    const expected = JSON.stringify(await outputOf(table, ["parse-csv", ...flags, ...words]));
    const hows =
      words[1] === "auto"
        ? [undefined, { feeders: [inParts], partSize: 40_000 }, { feeders: savedAndLoaded(), partSize: 40_000 }]
        : [undefined];
    for (const how of hows)
      expect(JSON.stringify(await outputOf(log, [...stage, ...flags, ...words], how)) === expected).toBe(true);
  });
});

test("extract refuses a pattern without named groups, and names a line that does not match", () => {
  expect(millrace(["extract", "(a)"])).toMatchObject({ status: 2, stderr: expect.stringContaining("no named group") });
  expect(millrace(["extract", "(?<a>a)"], { input: "a\nb\n" }).stderr).toMatch(/line 2.*does not match/);
});

describe("multiline", () => {
  test("lines before the first match form a record, and no record runs across files", async () => {
    const folder = folderWith({ a: " x\n y\nA\n 1\n", b: " 2\nB" });
    const files = ["a", "b", "b"].map((name) => join(folder, name));
    expect(await collect(records(fromFile(files), lines(), multiline(/^\S/g)))).toEqual([
      " x\n y",
      "A\n 1",
      " 2",
      "B",
      " 2",
      "B",
    ]);
  });

  test("a record over --max-record is bad, at its first line", () => {
    const input = `A\nB\n${" 123456789\n".repeat(500)}C\n`;
    const words = ["multiline", "^\\S", "--max-record", "2000"];
    expect(millrace(words, { input }).stderr).toMatch(/line 2.*longer than the limit/);
    expect(millrace([...words, "--on-error", "skip"], { input }).stdout).toBe("A\nC\n");
  });

  test("silence ends a record, and the inference of types, on a pipe and in followed files", async () => {
    const folder = folderWith({ "a.log": "1\n x\n", "b.log": "2\n y\n" });
    const words = ["multiline", "^\\S", "then", "extract", "(?<n>\\d)\\n(?<rest>.*)", "--types", "auto"];
    const [piped, followed] = [started(words, folder), started([...words, "--follow", "a.log", "b.log"], folder)];
    const printed = [piped, followed].map(({ child }) => {
      const chunks = [];
      child.stdout.on("data", (chunk) => chunks.push(chunk));
      return chunks;
    });
    piped.child.stdin.write("1\n x\n");
    await eventually(() => expect(printed[0].join("")).toBe('{"n":1,"rest":" x"}\n'));
    await eventually(() => expect(printed[1].join("")).toBe('{"n":1,"rest":" x"}\n{"n":2,"rest":" y"}\n'));
  });
});

test.for([
  ["access", '::1 - - [31/Jan/2026:23:59:00 -0100] "GET /a HTTP/1.1" 404 12'],
  ["syslog", "Mar  1 09:00:00 web cron[7]: done"],
  ["logfmt", "a=1"],
])("parse-log %s skips blank lines", async ([kind, line]) => {
  expect(await outputOf(["", line, " \t", line, ""], ["parse-log", kind])).toHaveLength(2);
  expect(await outputOf([""], ["parse-log", kind])).toEqual([]);
});

test.each([
  [
    "one line",
    ["Jan  1 00:00 a", "Jul  3 00:00 b", "Jan  1 00:01 a"],
    ["2026-01-01T00:00", "2025-07-03T00:00", "2026-01-01T00:01"],
  ],
  [
    "two hosts",
    ["Jan 10 00:00 a", "May 20 00:00 b", "Sep 25 00:00 c", "Jan 11 00:00 a"],
    ["2026-01-10T00:00", "2026-05-20T00:00", "2026-09-25T00:00", "2026-01-11T00:00"],
  ],
  [
    "a slow host in the repeated hour",
    ["Oct 25 01:50 a", "Oct 25 01:01 a", "Oct 25 01:58 b", "Oct 25 01:20 a"],
    ["2026-10-25T00:50", "2026-10-25T01:01", "2026-10-25T00:58", "2026-10-25T01:20"],
    "Europe/London",
  ],
])("the wrong clock of %s does not move another host's times", async (_, stamps, times, zone = "UTC") => {
  const given = stamps.map((stamp) => stamp.replace(/ \w$/, ":00$& x: m"));
  for (const how of [undefined, { feeders: savedAndLoaded(), partSize: 30 }]) {
    const parsed = await outputOf(given, ["parse-log", "syslog", "--year", "2026", "--zone", zone], how);
    expect(parsed.map(({ time }) => time.slice(0, 16))).toEqual(times);
  }
});

test("a device whose clock is unset does not change the year of other lines", async () => {
  const given = ["Dec 23 10:00:00 h a: x", "<34>1 1970-01-01T00:00:09Z d b - - - boot", "Dec 23 10:00:02 h a: y"];
  const parsed = await outputOf(given, ["parse-log", "syslog", "--year", "2026"]);
  expect(parsed.map(({ time }) => time.slice(0, 4))).toEqual(["2026", "1970", "2026"]);
});
