import { offsetOf, ZONE_WORD } from "./syslog-zones.js";

/** What comes before the message in a line of syslog, as it was logged. */
export interface Header {
  /** Where the message begins. */
  readonly length: number;
  /** The facility times eight, plus the severity. */
  readonly priority?: string;
  /** The time, up to the minute. */
  readonly minute?: string;
  readonly seconds: string;
  readonly fraction?: string;
  readonly offset?: string;
  readonly host?: string;
  readonly app?: string;
  readonly pid?: string;
  readonly msgid?: string;
  readonly data?: string;
  /** An abbreviation after the time that stands for several zones. */
  readonly ambiguousZone?: string;
}

export const FACILITIES: readonly string[] =
  "kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock local0 local1 local2 local3 local4 local5 local6 local7".split(
    " ",
  );
export const SEVERITIES: readonly string[] = ["emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"];
const SEVERITY_ALIASES: Readonly<Record<string, string>> = { panic: "emerg", error: "err", warn: "warning" };

const PRIORITY = String.raw`^(?:<(1[0-8]\d|19[01]|0?\d?\d)>)?`;
/** Four groups: up to the minute, the seconds, their fraction and the offset. */
const STAMP = String.raw`([A-Z][a-z]{2}  ?\d\d?(?: \d{4})? \d\d:\d\d|\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d)(?:[.,](\d+))?(Z|[-+]\d\d:?\d\d)?`;
const YEAR = String.raw`(?:19|20)\d\d`;
const FACILITY = FACILITIES.join("|");
const SEVERITY = [...SEVERITIES, ...Object.keys(SEVERITY_ALIASES)].join("|");

export const DATA_VALUE: string = String.raw`"((?:[^"\\]|\\.)*)"`;
export const DATA_NAME: string = String.raw`[^ =\]"]+`;
const RFC_5424 = new RegExp(
  String.raw`${PRIORITY}1 (?:-|${STAMP}) ([^ ]+) ([^ ]+) ([^ ]+) ([^ ]+) (-|(?:\[${DATA_NAME}(?: ${DATA_NAME}=${DATA_VALUE})*\])+)(?: \ufeff?|$)`,
  "s",
);

/** The fast path: a time, perhaps a host, and a plain tag. `traditionalHeader` gives the same for these lines. */
const USUAL = new RegExp(
  String.raw`${PRIORITY}${STAMP} (?!(?:${YEAR}|${ZONE_WORD}|(?:${FACILITY})\.[a-z]+)[ :])(?:([\w.-]+) )?([A-Za-z/][\w./@-]*)(?:\[(\d+)\])?:(?: |$)`,
);

// Each of the other patterns is tried where the one before it ended.
const TIME = new RegExp(`${PRIORITY}(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?${STAMP}`, "y");
/** Zones that are also words, and so are taken for the host if a tag follows directly. */
const HOST_LIKE_ZONE = "(?:CAT|EAT|ICT|MET|WEST|WET|WIT) [^ ]+:(?: |$)";
/** A year and a zone, in either order. Routers put a colon after them. */
const AFTER_TIME = new RegExp(`(?: (${YEAR}))?(?: (?!${HOST_LIKE_ZONE})(${ZONE_WORD}))?(?: (${YEAR}))?:?(?: |$)`, "y");
/** The priority in words, as BusyBox, OpenWrt, FreeBSD and AIX write it. */
const NAMED_PRIORITY = new RegExp(String.raw`<?(${FACILITY})(?:\|security)?[.:](${SEVERITY})>?(?: |$)`, "y");
/** A word that ends in one colon is a tag, and JSON or a pair is the message, of a line that has no host. */
const HOST = /([^ "={]+)(?<![^:]:)(?: |$)/y;

/** JSON, a pair, a URL or a number may have a colon too, but is the start of a message. */
const NOT_A_TAG = /[<']|\[\d|[\d.,:]+:(?: |$)|[^ :]*:\/\//y;
/** A word with a colon after it. In each of the tags, the groups are the app and the process id. */
const TAG = /(?:([^ :"{[]+|[^ :"{][^ "{]{0,127}?)\[(\d+)\]:|([^ "={]+):(?![^ ])) ?/y;
const TAG_WITHOUT_COLON = /([\p{L}/(][^ :"={[]*)\[(\d+)\](?: |$)/uy;
/** Only a process id tells a tag with spaces from the first words of a message. */
const TAG_WITH_SPACES = /([^ :"={][^:"={]{0,63}?)\[(\d+)\]: ?/y;
/** The message follows the colon directly. A drive's letter, `a::b`, a port and a hardware address do not count. */
const TAG_WITHOUT_SPACE = /([A-Za-z/][\w./@-]+):(?![:\\]|\d+(?![^ :/,])|[\da-fA-F]{1,4}:)/y;

/** Reads the header of a line in the format of RFC 3164 or RFC 5424, or in one of the former's common variants. */
export function headerOf(line: string): Header | undefined {
  const usual = USUAL.exec(line);
  const match = usual ?? RFC_5424.exec(line);
  if (!match) return traditionalHeader(line);
  const [{ length }, priority, minute, seconds, fraction, offset, host, app, pid] = match;
  const msgid = usual ? undefined : match[9];
  const data = usual ? undefined : match[10];
  return { length, priority, minute, seconds, fraction, offset, host, app, pid, msgid, data };
}

/** This defines the formats other than RFC 5424. */
export function traditionalHeader(line: string): Header | undefined {
  const cursor = new Cursor(line);
  const time = cursor.take(TIME);
  const after = time && cursor.take(AFTER_TIME);
  if (!time || !after) return undefined;
  const [, numbered, logged, seconds, fraction, attached] = time;
  const [, yearBefore, zone, year = yearBefore] = after;
  const minute = year && !/\d{4}/.test(logged) ? logged.replace(/ (?=\d\d:)/, ` ${year} `) : logged;
  const offset = attached ?? (zone && offsetOf(zone));

  const afterTime = cursor.at;
  let named = cursor.take(NAMED_PRIORITY);
  // If a second priority follows, the first is a host with a name such as mail.info.
  if (named && cursor.sees(NAMED_PRIORITY)) {
    cursor.at = afterTime;
    named = null;
  }
  // Only FreeBSD, which writes the priority in angle brackets, puts it before the host.
  const host = !named || named[0].startsWith("<") ? takeHost(cursor) : undefined;
  named ??= cursor.take(NAMED_PRIORITY);
  const [, name, pid, app = name] = takeTag(cursor) ?? [];
  return {
    length: cursor.at,
    priority: numbered ?? (named ? priorityOf(named[1], named[2]) : undefined),
    minute,
    seconds,
    fraction,
    offset,
    host,
    app,
    pid,
    ambiguousZone: offset ? undefined : zone,
  };
}

function takeHost(cursor: Cursor): string | undefined {
  const start = cursor.at;
  const mayBeTag = cursor.sees(TAG_WITHOUT_SPACE);
  const host = cursor.take(HOST)?.[1];
  if (!host || !(/.\[\d+\](?::|$)/.test(host) || (mayBeTag && !cursor.sees(TAG)))) return host;
  cursor.at = start;
  return undefined;
}

function takeTag(cursor: Cursor): RegExpExecArray | null {
  if (cursor.sees(NOT_A_TAG)) return null;
  return (
    cursor.take(TAG) ?? cursor.take(TAG_WITHOUT_COLON) ?? cursor.take(TAG_WITH_SPACES) ?? cursor.take(TAG_WITHOUT_SPACE)
  );
}

function priorityOf(facility: string, severity: string): string {
  return String(FACILITIES.indexOf(facility) * 8 + SEVERITIES.indexOf(SEVERITY_ALIASES[severity] ?? severity));
}

/** A position in a line, at which sticky patterns are tried. */
class Cursor {
  at = 0;

  constructor(private readonly line: string) {}

  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.line);
  }

  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.line);
    if (match) this.at = pattern.lastIndex;
    return match;
  }
}
