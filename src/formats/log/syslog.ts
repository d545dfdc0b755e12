import type { Batch, Results } from "../../core/batch/batch.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { checkState } from "../../core/runtime/state.js";
import type { Step } from "../../core/stage/definition.js";
import { type Zone, zoneNamed } from "../../core/time/zone.js";
import { NUMBER, OBJECT } from "../../kernels/layout.js";
import { withoutBlankLines } from "./blank-lines.js";
import { byFile, logOf } from "./held-lines.js";
import { LineCells } from "./line-cells.js";
import { DATA_NAME, DATA_VALUE, FACILITIES, type Header, headerOf, SEVERITIES } from "./syslog-header.js";
import { type LastTimes, SyslogClock } from "./syslog-time.js";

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

const DATA_PART = new RegExp(String.raw`\[(${DATA_NAME})| (${DATA_NAME})=${DATA_VALUE}`, "gs");
const PLAIN_NUMBER = /^(?:0|[1-9]\d{0,14})$/;

export class SyslogParser implements Step<string> {
  private readonly clocks = new Map<string | undefined, SyslogClock>();
  private readonly zone: Zone;

  constructor(
    private readonly zoneName: string | undefined,
    private readonly year: number | undefined,
    private readonly run: Run,
  ) {
    this.zone = zoneNamed(zoneName ?? "UTC");
  }

  *push(batch: Batch<string>): Results<unknown> {
    for (const lines of byFile(withoutBlankLines(batch))) {
      const log = logOf(lines.place(0).file, this.run);
      const clock = this.clocks.get(log) ?? new SyslogClock(this.zone, this.year);
      this.clocks.set(log, clock);
      yield* parseLines(lines, clock, this.onAmbiguousZone);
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

  private readonly onAmbiguousZone = (zone: string): void => {
    if (this.zoneName !== undefined) return;
    this.run.note(
      "AMBIGUOUS_ZONE",
      `parse-log: ${zone} stands for several zones, so its times were read as UTC. Name the zone with --zone.`,
    );
  };
}

function parseLines(
  lines: Batch<string>,
  clock: SyslogClock,
  onAmbiguousZone: (zone: string) => void,
): Results<unknown> {
  const cells = new LineCells(lines, SYSLOG_FIELDS.length);
  const faults = new Map<number, unknown>();
  const read = lines.reader();
  for (let index = 0; index < lines.length; index++) {
    const line = read(index);
    cells.startLine(index, line);
    const header = headerOf(line);
    if (header?.ambiguousZone) onAmbiguousZone(header.ambiguousZone);
    const fault = header ? setFields(line, header, cells, clock) : notSyslog(line);
    if (fault) faults.set(index, fault);
  }
  const fields = cells.columns.map((column, at) => ({ path: [SYSLOG_FIELDS[at]], column }));
  return lines.withColumns(fields.filter(({ column }, at) => at <= MESSAGE || column.isPresent)).splitAt(faults, lines);
}

function notSyslog(line: string): DataError {
  return new DataError("BAD_LOG", `${describeValue(line)} is not a line of syslog`, {
    hint: "If messages span lines, use multiline first. For another layout use extract.",
  });
}

function setFields(line: string, header: Header, cells: LineCells, clock: SyslogClock): DataError | undefined {
  const { priority, minute, seconds, fraction, offset, host, app, pid, msgid, data } = header;
  const time = minute ? clock.iso(minute, seconds, fraction, offset, host) : null;
  if (time === undefined) {
    return new DataError("BAD_LOG", `there is no such time as ${describeValue(minute)}`, {
      hint: "For 29 February, give the year of the first line with --year.",
    });
  }
  cells.setValue(TIME, time);
  setOrNull(cells, HOST, host);
  setOrNull(cells, APP, app);
  if (pid && PLAIN_NUMBER.test(pid)) cells.setPart(PID, pid, NUMBER);
  else setOrNull(cells, PID, pid);
  cells.setEnd(MESSAGE, line.slice(header.length));
  if (priority) {
    cells.setValue(FACILITY, FACILITIES[Number(priority) >> 3]);
    cells.setValue(SEVERITY, SEVERITIES[Number(priority) & 7]);
  }
  if (msgid && msgid !== "-") cells.setPart(MSGID, msgid);
  if (data && data !== "-") cells.setPart(DATA, structuredData(data), OBJECT);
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
