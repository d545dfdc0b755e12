import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { headerOf, traditionalHeader } from "../../../src/formats/log/syslog-header.ts";
import { millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { onLines } from "./support.js";

const parse = async (lines, ...words) => (await onLines(lines, ["parse-log", ...words])).output;

describe("logfmt", () => {
  test.each([
    ["level=error msg=unknown level given", { level: "error", msg: "unknown", given: "" }],
    ["a=1 a=2 a a", { a: "2" }],
    ["a a=1", { a: "1" }],
    ["a=1 a=", { a: "" }],
    [String.raw`"my key"=1 "a\"é"="x"`, { "my key": "1", 'a"é': "x" }],
    [String.raw`m="\x1b \a\v \303\251 \xc3\xa9 \U0001F600 \u00e9\n"`, { m: "\x1b \x07\v é é 😀 é\n" }],
    [String.raw`m="\xff \\x41 \U0000D800"`, { m: String.raw`\xff \x41 \U0000D800` }],
    [String.raw`path="C:\Users\ann\v1"`, { path: String.raw`C:\Users\ann\v1` }],
  ])("reads %s, as objects and as columns", async (line, record) => {
    expect(await parse([line], "logfmt")).toEqual([record]);
    expect(await parse(Array(100).fill(line), "logfmt")).toEqual(Array(100).fill(record));
  });

  test("a bare word keeps the value where the line before had a pair in its place", async () => {
    expect(await parse(["a=1 a=2", "a=3 a", "a=4 a=5"], "logfmt", "--types", "auto")).toEqual([
      { a: 2 },
      { a: 3 },
      { a: 5 },
    ]);
  });

  test("quoted text that is not a key is a bad record", async () => {
    expect(await parse(['a=1 "x y"', 'a=1 "x', '{"a":1}', '"a\\'], "logfmt", "--on-error", "skip")).toEqual([]);
  });
});

describe("syslog", () => {
  const read = async (rest, ...words) =>
    (await parse([`Mar  3 10:00:00${rest}`], "syslog", "--year", "2026", ...words))[0];

  test.each([
    ["web myapp:msg", "web", "myapp", null, "msg"],
    ['web myapp:{"user": "ann"}', "web", "myapp", null, '{"user": "ann"}'],
    ["myapp:msg here", null, "myapp", null, "msg here"],
    ["web myapp[12] msg", "web", "myapp", 12, "msg"],
    ["myapp[12] msg", null, "myapp", 12, "msg"],
    ["web myapp[12] in list[3]: x", "web", "myapp", 12, "in list[3]: x"],
    ["web nginx:latest[12]: x", "web", "nginx:latest", 12, "x"],
    ["WEST app: x", "WEST", "app", null, "x"],
    ["abcd:1::1 some words", "abcd:1::1", null, null, "some words"],
    ['{"user": "ann"}', null, null, null, '{"user": "ann"}'],
  ])("reads the host and the tag of %s", async (rest, host, app, pid, message) => {
    expect(await read(` ${rest}`)).toEqual({ time: "2026-03-03T10:00:00.000Z", host, app, pid, message });
  });

  test.each([
    '{"user": "ann"}',
    '{"a":"b[1]: c"}',
    "user=ann: x",
    "http://x/y: failed",
    "10:00: started",
    "db.example:5432 refused",
    "std::bad_alloc thrown",
    "aa:bb:cc:dd seen",
    "[12.5]: x",
  ])("finds no app in %s", async (message) => {
    expect(await read(` audit ${message}`)).toMatchObject({ host: "audit", app: null, pid: null, message });
  });

  test.each([
    ["web cron.info", "web", "info"],
    ["cron.warn", null, "warning"],
    ["<cron.err> web", "web", "err"],
    ["mail.info cron.info", "mail.info", "info"],
  ])("reads the priority in %s", async (words, host, severity) => {
    const expected = { host, app: "crond", pid: 123, message: "x", facility: "cron", severity };
    expect(await read(` ${words} crond[123]: x`)).toMatchObject(expected);
  });

  test.each([
    [" UTC", "2026-03-03T10"],
    [" CET", "2026-03-03T09"],
    [" +0100", "2026-03-03T09"],
    ["+01:00", "2026-03-03T09"],
    [" GMT-3:", "2026-03-03T13"],
    [" 2020", "2020-03-03T02"],
    [" PST 2020", "2020-03-03T18"],
    [" 2020 PST", "2020-03-03T18"],
    [" CST", "2026-03-03T02"],
  ])("reads%s after the time", async (words, hour) => {
    const expected = { time: `${hour}:00:00.000Z`, host: "web", app: "app", pid: 1, message: "x" };
    expect(await read(`${words} web app[1]: x`, "--zone", "Asia/Shanghai")).toEqual(expected);
  });

  test("the year rolls over in times that have a zone", async () => {
    const lines = ["Jun  1", "Oct  1", "Feb  1", "Jun  1"].map((day) => `${day} 10:00:00 UTC web app: x`);
    const records = await parse(lines, "syslog", "--year", "2024");
    expect(records.map(({ time }) => time.slice(0, 4))).toEqual(["2024", "2024", "2025", "2025"]);
  });

  test("a zone with several meanings gets a warning, unless --zone is given", () => {
    const input = "Mar  3 10:00:00 CST web app: x\n";
    expect(millrace(["parse-log", "syslog"], { input }).stderr).toMatch(/CST stands for several zones.*--zone/);
    expect(millrace(["parse-log", "syslog", "--zone", "Asia/Shanghai"], { input }).stderr).toBe("");
  });

  test("the fast path gives what the general one gives", () => {
    const word = fc.constantFrom(
      ..."web 2020 UTC UTC: CET WEST -03 cron.info cron.x app: app[1]: a:b a[1] x /a: 10.0.0.1 http: - cron:info".split(
        " ",
      ),
    );
    return check(
      fc.property(fc.array(word, { maxLength: 4 }), (words) => {
        const line = ["Mar  3 10:00:00", ...words].join(" ");
        expect(headerOf(line)).toEqual(traditionalHeader(line));
      }),
      { numRuns: 3000 },
    );
  });
});

describe("access logs", () => {
  const lineOf = (start, request = "GET /a HTTP/1.1") => `${start} [31/Jan/2026:23:59:00 +0000] "${request}" 200 1`;
  const usual = {
    ip: "192.0.2.1",
    user: null,
    time: "2026-01-31T23:59:00.000Z",
    method: "GET",
    path: "/a",
    protocol: "HTTP/1.1",
    status: 200,
    bytes: 1,
    referrer: null,
    agent: null,
  };

  test.each([
    ["192.0.2.1, 198.51.100.7 - -", { forwarded: "192.0.2.1, 198.51.100.7" }],
    ["192.0.2.1,::1 - a b", { forwarded: "192.0.2.1,::1", user: "a b" }],
    ['"192.0.2.1, ::1, ::2" - -', { forwarded: "192.0.2.1, ::1, ::2" }],
    ["shop.example:443 192.0.2.1 - -", { host: "shop.example:443" }],
    ["shop.example 192.0.2.1 id ann", { host: "shop.example", ident: "id", user: "ann" }],
    ["10.0.0.1:80 192.0.2.1, ::1 - -", { host: "10.0.0.1:80", forwarded: "192.0.2.1, ::1" }],
    ["shop.example - - -", { host: "shop.example", ip: null }],
    ["192.0.2.1 shop.example - -", { host: "shop.example" }],
    ['192.0.2.1 - ""', { user: "" }],
  ])("reads a line that begins %s", async (start, fields) => {
    expect(await parse([lineOf(start)], "access")).toEqual([{ ...usual, ...fields }]);
  });

  test.each(["10.0.0.1 192.0.2.1 - -", "web nginx: 192.0.2.1 - -"])("refuses a line that begins %s", (start) => {
    expect(millrace(["parse-log", "access"], { input: lineOf(start) }).stderr).toContain(
      "more before the usual fields",
    );
  });

  test.each([
    ["RPC_IN_DATA /a HTTP/1.1", { method: "RPC_IN_DATA" }],
    ["GET  /a  HTTP/1.1 ", {}],
    ["GET /a HTTP/1.1\\n", {}],
    ["GET /a", { protocol: null }],
    ["OPTIONS /a RTSP/1.0", { method: "OPTIONS", protocol: "RTSP/1.0" }],
    ["t3 12.1.2", { method: null, path: null, protocol: null, request: "t3 12.1.2" }],
  ])("reads the request %s", async (request, fields) => {
    expect(await parse([lineOf("192.0.2.1 - -", request)], "access")).toEqual([{ ...usual, ...fields }]);
  });

  test("CSV has columns for the host and the list only where the log has them", () => {
    const endOfHeader = (starts, ...flags) => {
      const input = starts.map((start) => `${lineOf(start)}\n`).join("");
      const { stdout, status } = millrace(["parse-log", "access", "then", "format-csv", ...flags], { input });
      expect(status).toBe(0);
      return /,extra,(.*)/.exec(stdout)[1];
    };
    expect(endOfHeader(["::1 - -"])).toBe("request,ident");
    expect(endOfHeader(["a.example ::1 - -", "::1 - -"])).toBe("request,ident,host");
    expect(endOfHeader(["::1 - -", "::1, ::2 - -"], "--all-columns")).toBe("request,ident,forwarded");
  });
});
