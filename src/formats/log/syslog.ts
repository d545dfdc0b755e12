import type { Batch, Results } from "../../core/batch/batch.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { checkState } from "../../core/runtime/state.js";
import type { Step } from "../../core/stage/definition.js";
import { NUMBER, OBJECT } from "../../kernels/layout.js";
import { withoutBlankLines } from "./blank-lines.js";
import { byFile, logOf } from "./held-lines.js";
import { LineCells } from "./line-cells.js";
import { type LastTimes, SyslogClock, type Zone } from "./syslog-time.js";

/** A line of syslog. The first five fields are null where the line has no such part. */
export interface SyslogRecord {
  time: string | null;
  host: string | null;
  app: string | null;
  /** Text only if it is not a plain number, which RFC 5424 allows. */
  pid: number | string | null;
  message: string;
  /** Names such as `daemon` and `err`, if the line has a priority. */
  facility?: string;
  severity?: string;
  msgid?: string;
  /** Structured data, by element and parameter. A repeated parameter is a list. */
  data?: Record<string, Record<string, string | string[]>>;
}

export const SYSLOG_FIELDS = ["time", "host", "app", "pid", "message", "facility", "severity", "msgid", "data"];
const [TIME, HOST, APP, PID, MESSAGE, FACILITY, SEVERITY, MSGID, DATA] = SYSLOG_FIELDS.keys();

const FACILITIES =
  "kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock local0 local1 local2 local3 local4 local5 local6 local7".split(
    " ",
  );
const SEVERITIES = ["emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"];

const PRIORITY = String.raw`^(?:<(1[0-8]\d|19[01]|0?\d?\d)>)?`;
/** Four groups: up to the minute, the seconds, their fraction and the offset. */
const STAMP = String.raw`([A-Z][a-z]{2}  ?\d\d?(?: \d{4})? \d\d:\d\d|\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d)(?:\.(\d+))?(Z|[-+]\d\d:?\d\d)?`;
/** A word that ends in one colon is the tag of a line that has no host. */
const HOST_NAME = "(?: ([^ ]+)(?<![^:]:)(?![^ ]))?";
/** Only a process id tells a tag with spaces from the first words of a message. */
const TAG = String.raw`(?:(?:([^ :[]+|[^ :][^:]{0,63}?)\[(\d+)\]:|([^ ]+):(?![^ ])) ?)?`;
/** Both patterns end where the message begins. */
const RFC_3164 = new RegExp(`${PRIORITY}${STAMP}${HOST_NAME}(?: ${TAG}|$)`);
const VALUE = String.raw`"((?:[^"\\]|\\.)*)"`;
const NAME = String.raw`[^ =\]"]+`;
const RFC_5424 = new RegExp(
  String.raw`${PRIORITY}1 (?:-|${STAMP}) ([^ ]+) ([^ ]+) ([^ ]+) ([^ ]+) (-|(?:\[${NAME}(?: ${NAME}=${VALUE})*\])+)(?: \ufeff?|$)`,
  "s",
);
const DATA_PART = new RegExp(String.raw`\[(${NAME})| (${NAME})=${VALUE}`, "gs");
const PLAIN_NUMBER = /^(?:0|[1-9]\d{0,14})$/;

export class SyslogParser implements Step<string> {
  private readonly clocks = new Map<string | undefined, SyslogClock>();

  constructor(
    private readonly zone: Zone,
    private readonly year: number | undefined,
    private readonly run: Run,
  ) {}

  *push(batch: Batch<string>): Results<unknown> {
    for (const lines of byFile(withoutBlankLines(batch))) {
      const log = logOf(lines.place(0).file, this.run);
      const clock = this.clocks.get(log) ?? new SyslogClock(this.zone, this.year);
      this.clocks.set(log, clock);
      yield* parseLines(lines, clock);
    }
  }

  save(): Map<string | undefined, LastTimes> {
    return new Map(Array.from(this.clocks, ([log, { times }]) => [log, structuredClone(times)]));
  }

  load(saved: Map<string | undefined, LastTimes>): void {
    const areTimes = (times: LastTimes): boolean =>
      times?.byHost instanceof Map && [times.ofAll ?? 0, ...times.byHost.values()].every(Number.isSafeInteger);
    checkState(saved instanceof Map && [...saved.values()].every(areTimes));
    for (const [log, times] of saved)
      this.clocks.set(log, new SyslogClock(this.zone, this.year, structuredClone(times)));
  }
}

function parseLines(lines: Batch<string>, clock: SyslogClock): Results<unknown> {
  const cells = new LineCells(lines, SYSLOG_FIELDS.length);
  const faults = new Map<number, unknown>();
  const read = lines.reader();
  for (let index = 0; index < lines.length; index++) {
    const line = read(index);
    cells.startLine(index, line);
    const fault = parseLine(line, cells, clock);
    if (fault) faults.set(index, fault);
  }
  const fields = cells.columns.map((column, at) => ({ path: [SYSLOG_FIELDS[at]], column }));
  return lines.withColumns(fields.filter(({ column }, at) => at <= MESSAGE || column.isPresent)).splitAt(faults, lines);
}

function parseLine(line: string, cells: LineCells, clock: SyslogClock): DataError | undefined {
  const traditional = RFC_3164.exec(line);
  const match = traditional ?? RFC_5424.exec(line);
  if (!match) {
    return new DataError("BAD_LOG", `${describeValue(line)} is not a line of syslog`, {
      hint: "If messages span lines, use multiline first. For another layout use extract.",
    });
  }
  const [head, priority, minute, seconds, fraction, offset, host, app, pid, last, data] = match;
  const time = minute ? clock.iso(minute, seconds, fraction, offset, host) : null;
  if (time === undefined) {
    return new DataError("BAD_LOG", `there is no such time as ${describeValue(minute)}`, {
      hint: "For 29 February, give the year of the first line with --year.",
    });
  }
  cells.setValue(TIME, time);
  setOrNull(cells, HOST, host);
  setOrNull(cells, APP, app ?? last);
  if (pid && PLAIN_NUMBER.test(pid)) cells.setPart(PID, pid, NUMBER);
  else setOrNull(cells, PID, pid);
  cells.setEnd(MESSAGE, line.slice(head.length));
  if (priority) {
    cells.setValue(FACILITY, FACILITIES[Number(priority) >> 3]);
    cells.setValue(SEVERITY, SEVERITIES[Number(priority) & 7]);
  }
  if (traditional) return undefined;
  if (last !== "-") cells.setPart(MSGID, last);
  if (data !== "-") cells.setPart(DATA, structuredData(data), OBJECT);
  return undefined;
}

function setOrNull(cells: LineCells, field: number, text: string | undefined): void {
  if (text === undefined || text === "-") cells.setValue(field, null);
  else cells.setPart(field, text);
}

/** As JSON. */
function structuredData(logged: string): string {
  // Without prototypes, any name is an ordinary key.
  const elements: NonNullable<SyslogRecord["data"]> = Object.create(null);
  let element: Record<string, string | string[]> = {};
  for (const [, id, name, escaped] of logged.matchAll(DATA_PART)) {
    if (id) {
      elements[id] ??= Object.create(null);
      element = elements[id];
      continue;
    }
    const value = escaped.replace(/\\(["\\\]])/g, "$1");
    element[name] = name in element ? [element[name], value].flat() : value;
  }
  return JSON.stringify(elements);
}
