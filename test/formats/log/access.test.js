import fc from "fast-check";
import { expect, test } from "vitest";
import { parseAccessLine } from "../../../src/formats/log/access.ts";
import { check } from "../../support/properties.js";
import { onLines } from "./support.js";

const oneOf = (usual, ...others) => fc.oneof({ weight: 6, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
const time = fc
  .tuple(
    fc.constantFrom("01", "28", "29", "30", "31", "00"),
    fc.constantFrom("Jan", "Feb", "Mar", "Dec", "anF"),
    fc.constantFrom("2024", "2100", "2000", "1999", "0999", "9999"),
    fc.constantFrom("00:10:00", "23:59:59", "12:00:00", "24:00:00"),
    oneOf("+0100", "-0930", "+0000", "+2400", "-2359"),
  )
  .map(([day, month, year, clock, zone]) => `[${day}/${month}/${year}:${clock} ${zone}]`);
const whole = fc
  .tuple(
    oneOf("10.0.0.1", "::1", "-", "::1,::2", "::1, ::2", "a.example:80 ::1"),
    oneOf("-", "id"),
    oneOf("-", "zoë", "a b", '""'),
    fc.oneof(time, fc.constant("[31/Dec/2025:23:59:59 -0100]")),
    oneOf(
      '"GET /a HTTP/1.1"',
      '"-"',
      '""',
      '"GET /a b HTTP/1.0"',
      '"\\x16\\x03"',
      '"GET /\\"é HTTP/2"',
      '"GET - HTTP"',
      '"GET  /a  HTTP/1.1 "',
      '"GET /a"',
    ),
    oneOf("200", "-", "007", "2-"),
    oneOf("0", "-", "1234567890123456", "-5"),
    oneOf('"-" "curl"', '"" ""', '"a\\x22" "\\\\"', '"é" "b" 0.1 "x"', '"a"', "", '"a" "b"c', '"a" "b" '),
  )
  .map((parts) => parts.filter(Boolean).join(" "));
const damaged = fc
  .tuple(whole, fc.nat(120), fc.constantFrom("", " ", '"', "\\", "-", "]", "1"), fc.constantFrom(0, 1, 200))
  .map(([line, at, text, removed]) => line.slice(0, at) + text + line.slice(at + removed));

test("the kernel gives what parseAccessLine gives", () =>
  check(
    fc.asyncProperty(fc.array(fc.oneof(whole, damaged), { minLength: 100, maxLength: 150 }), async (lines) => {
      const { output } = await onLines(lines, ["parse-log", "access", "--on-error", "skip"]);
      const records = lines.map(parseAccessLine).filter((record) => !(record instanceof Error));
      expect(output).toEqual(records);
    }),
    { numRuns: 40, endOnFailure: true },
  ));

const COMBINED =
  /^(?<ip>\S+) - (?<user>\S+) \[(?<day>\S+?):(?<clock>.*?)\] "(?<method>\S+) (?<path>\S+) (?<protocol>\S+)" (?<status>\S+) (?<bytes>\S+)(?: "(?<referrer>.*?)" "(?<agent>.*)")?$/;

/** Shares no code with the product. It knows only well-formed lines without escapes. */
function expectedOf(line) {
  const { day, clock, ...texts } = COMBINED.exec(line).groups;
  const fields = Object.entries(texts).map(([name, text = "-"]) => {
    if (text === "-") return [name, null];
    return [name, name === "status" || name === "bytes" ? Number(text) : text];
  });
  return { ...Object.fromEntries(fields), time: new Date(`${day.replaceAll("/", " ")} ${clock}`).toISOString() };
}

const word = fc.string({ unit: fc.constantFrom(..."az09/.:%?=-[]é😀"), minLength: 1, maxLength: 40, size: "max" });
const words = fc.array(word, { maxLength: 4 }).map((some) => some.join(" "));
const wellFormed = fc
  .record({
    ip: fc.oneof(fc.ipV4(), fc.ipV6()),
    user: oneOf("-", "ann", "zoë"),
    date: fc.date({ min: new Date("1970-01-02"), max: new Date("2400-12-31"), noInvalidDate: true }),
    zone: fc.constantFrom("+0000", "+0545", "-0930", "+1400", "-1200"),
    request: fc.tuple(fc.constantFrom("GET", "POST", "M-SEARCH"), word, fc.constantFrom("HTTP/1.1", "HTTP/2.0")),
    status: fc.integer({ min: 100, max: 599 }),
    bytes: fc.option(fc.nat(), { nil: "-" }),
    quoted: fc.option(fc.tuple(words, words), { nil: [] }),
  })
  .map(({ ip, user, date, zone, request, status, bytes, quoted }) => {
    const [, day, month, year, clock] = date.toUTCString().split(" ");
    const common = `${ip} - ${user} [${day}/${month}/${year}:${clock} ${zone}] "${request.join(" ")}" ${status} ${bytes}`;
    return [common, ...quoted.map((text) => `"${text}"`)].join(" ");
  });

test("well-formed lines give what an independent regular expression gives", () =>
  check(
    fc.asyncProperty(fc.array(wellFormed, { minLength: 50, maxLength: 100 }), async (lines) => {
      expect((await onLines(lines, ["parse-log", "access"])).output).toEqual(lines.map(expectedOf));
    }),
    { numRuns: 10, endOnFailure: true },
  ));
