import { isUtf8 } from "node:buffer";
import type { Batch, Results } from "../../core/batch/batch.js";
import { CellWriter } from "../../core/columns/cell-writer.js";
import { Column } from "../../core/columns/column.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { heap, kernels } from "../../kernels/instance.js";
import { CELL_BYTES, ISO_TIME_BYTES, LOG_EXTRA } from "../../kernels/layout.js";
import { clientOf } from "./access-client.js";
import { partsOfRequest } from "./access-request.js";
import { withoutBlankLines } from "./blank-lines.js";

/** A line of Apache's or nginx's common or combined log. A field that was logged as `-` is null. */
export interface AccessRecord {
  ip: string | null;
  user: string | null;
  time: string;
  method: string | null;
  path: string | null;
  protocol: string | null;
  status: number | null;
  bytes: number | null;
  referrer: string | null;
  agent: string | null;
  /** Whatever follows the usual fields, as it was logged. */
  extra?: string;
  /** The request line as it was logged, if it is not a method and a path. */
  request?: string;
  ident?: string;
  /** The virtual host, with its port if that was logged. */
  host?: string;
  /** The list of addresses of which `ip` is the first, if the line has several. */
  forwarded?: string;
}

/** The columns that a table always gets, in the order of the kernel's. It leaves lines with the last two to `parseAccessLine`. */
export const ACCESS_COLUMNS = [
  "ip",
  "user",
  "time",
  "method",
  "path",
  "protocol",
  "status",
  "bytes",
  "referrer",
  "agent",
  "extra",
  "request",
  "ident",
] as const;
const ACCESS_FIELDS = [...ACCESS_COLUMNS, "host", "forwarded"] as const;

const QUOTED = String.raw`"((?:[^"\\]|\\.)*)"`;
const LINE = new RegExp(
  String.raw`^([^ ]+ [^ ]+ .+?) \[(\d\d/\w{3}/[^\]]+)\] ${QUOTED} (\d{1,15}|-) (\d{1,15}|-)(?: ${QUOTED} ${QUOTED})?(?: (.*))?$`,
  "s",
);
const TIME = /^(\d\d)\/(\w{3})\/(\d{4}):(\d\d:\d\d:\d\d) ([-+]\d\d)(\d\d)$/;
const ESCAPES: Readonly<Record<string, string>> = { '"': '"', "\\": "\\", n: "\n", r: "\r", t: "\t", b: "\b", v: "\v" };

/** Parses lines of an access log into columns of their own bytes. */
export function parseAccessLines(batch: Batch<string>): Results<unknown> {
  const { length, arena } = batch;
  const [given] = batch.columns([[]]);
  const lines = given.unescaped();
  const cells = arena.allocate((LOG_EXTRA + 1) * length * CELL_BYTES);
  const [times, deferred, [nullText]] = [
    arena.allocate(length * ISO_TIME_BYTES),
    arena.allocate(length * 4),
    arena.text("null"),
  ];
  const count = kernels().splitAccessLines(lines.address, length, cells, nullText, times, deferred);
  const names = count > 0 ? ACCESS_FIELDS : ACCESS_FIELDS.slice(0, LOG_EXTRA + 1);
  const columns = names.map((_, at) =>
    at > LOG_EXTRA
      ? Column.missing(length, arena)
      : new Column(cells + at * length * CELL_BYTES, length, arena, { decoder: lines.syntax.decoder }),
  );
  const writers = columns.map(({ address }) => new CellWriter(address, arena));
  const faults = new Map<number, unknown>();
  for (const index of heap.words.slice(deferred >> 2, (deferred >> 2) + count)) {
    if (lines.isBlank(index)) return parseAccessLines(withoutBlankLines(batch));
    const record = parseAccessLine(String(given.value(index)));
    if (record instanceof DataError) faults.set(index, record);
    for (const [at, name] of ACCESS_FIELDS.entries())
      writers[at].setValue(index, record instanceof DataError ? undefined : record[name]);
  }
  const fields = columns.map((column, at) => ({ path: [ACCESS_FIELDS[at]], column }));
  return batch
    .withColumns(fields.filter(({ column }, at) => at < LOG_EXTRA || column.isPresent))
    .splitAt(faults, batch);
}

/** This defines the format. The kernel gives the same for the lines that it takes. */
export function parseAccessLine(line: string): AccessRecord | DataError {
  const [, words, logged, request, status, bytes, referrer, agent, extra] = LINE.exec(line) ?? [];
  const hint = "For another layout use extract, or set such lines aside with --rejects.";
  if (!logged)
    return new DataError("BAD_LOG", `${describeValue(line)} is not in the common or combined log format`, { hint });
  const client = clientOf(words);
  if (!client) {
    const reason = "has more before the usual fields than a virtual host and a list of addresses";
    return new DataError("BAD_LOG", `${describeValue(line)} ${reason}`, { hint });
  }
  const time = isoTimeOf(logged);
  if (!time)
    return new DataError("BAD_LOG", `${describeValue(logged)} is not a time such as 31/Jan/2026:23:59:00 +0100`, {
      hint,
    });
  const [method, path, protocol] = partsOfRequest(request);
  const numberOf = (text: string): number | null => (text === "-" ? null : Number(text));
  return {
    ip: textOf(client.ip),
    // Apache logs an empty name as two quotes.
    user: client.user === '""' ? "" : textOf(client.user),
    time,
    method: method ?? null,
    path: textOf(path),
    protocol: protocol ?? null,
    status: numberOf(status),
    bytes: numberOf(bytes),
    referrer: textOf(referrer),
    agent: textOf(agent),
    extra: extra || undefined,
    request: method || request === "-" ? undefined : request,
    ident: textOf(client.ident) ?? undefined,
    host: textOf(client.host) ?? undefined,
    forwarded: textOf(client.forwarded) ?? undefined,
  };
}

function isoTimeOf(logged: string): string | undefined {
  const [, day, name, year, clock, hours, minutes] = TIME.exec(logged) ?? [];
  const month = String("JanFebMarAprMayJunJulAugSepOctNovDec".indexOf(name) / 3 + 1).padStart(2, "0");
  const local = `${year}-${month}-${day}T${clock}`;
  const time = new Date(`${local}${hours}:${minutes}`);
  // JavaScript accepts 30 February, and moves it into March.
  return new Date(`${local}Z`).toJSON()?.startsWith(local) ? (time.toJSON() ?? undefined) : undefined;
}

/** Resolves Apache's and nginx's escapes. Text whose bytes would then not be UTF-8 stays as it was logged. */
function textOf(logged: string | undefined): string | null {
  if (logged === undefined || logged === "-") return null;
  if (!logged.includes("\\")) return logged;
  const resolved = Buffer.from(logged)
    .toString("latin1")
    .replace(/\\(?:x([\da-fA-F]{2})|(.))/g, (all, hex, letter) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[letter] ?? all),
    );
  const bytes = Buffer.from(resolved, "latin1");
  return isUtf8(bytes) ? bytes.toString() : logged;
}
