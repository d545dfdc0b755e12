import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { tableSchema } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import type { AccessRecord } from "./access.js";
import { ACCESS_COLUMNS, parseAccessLines } from "./access.js";
import { logfmtParser } from "./logfmt.js";
import { SYSLOG_FIELDS, SyslogParser, type SyslogRecord } from "./syslog.js";

interface ParseLog {
  (kind: "access"): Stage<string, AccessRecord>;
  (kind: "syslog", options?: { year?: number; zone?: string }): Stage<string, SyslogRecord>;
  <Out = Record<string, string | undefined>>(kind: "logfmt"): Stage<string, Out>;
}

/**
 * Parses the lines of a log into records.
 *
 * @example
 * records(fromFile("access.log"), lines(), parseLog("access"), group("status"))
 */
export const parseLog: ParseLog = defineStage({
  name: "parse-log",
  summary: "Parse the lines of a log into records",
  family: "Read",
  argument: "kind",
  options: {
    kind: option.choice(["access", "syslog", "logfmt"], {
      summary: "The log's format; access is Apache's and nginx's",
      required: true,
    }),
    year: option.integer({
      summary: "For syslog: the year of each file's first line (default: the latest that is not in the future)",
      min: 1000,
    }),
    zone: option.text({
      summary: "For syslog: the zone of times that have none, such as Europe/Berlin or +01:00 (default: UTC)",
      placeholder: "ZONE",
    }),
  },
  examples: [
    {
      command: ["parse-log", "access", "then", "pick", "time,path,status"],
      input: '::1 - - [31/Jan/2026:23:59:00 -0100] "GET /a HTTP/1.1" 404 12\n',
      output: '{"time":"2026-02-01T00:59:00.000Z","path":"/a","status":404}\n',
    },
    {
      command: ["parse-log", "syslog", "--year", "2025", "--zone", "+01:00"],
      input: "Mar  1 09:00:00 web cron[7]: done\n",
      output: '{"time":"2025-03-01T08:00:00.000Z","host":"web","app":"cron","pid":7,"message":"done"}\n',
    },
    {
      command: ["parse-log", "logfmt"],
      input: 'level=warn msg="disk full"\n',
      output: '{"level":"warn","msg":"disk full"}\n',
    },
  ],
  takes: "text",
  gives: "any",
  scales: "per-record",
  specialise({ kind, year, zone }) {
    if (kind === "syslog") {
      // A line's year depends on the lines before it.
      return { scales: "ordered", schema: () => tableSchema(SYSLOG_FIELDS) };
    }
    if (year !== undefined || zone !== undefined)
      throw new UsageError("BAD_OPTION", `${year === undefined ? "zone" : "--year"} is only for syslog`, {
        stage: "parse-log",
      });
    return kind === "access" ? { schema: () => ({ ...tableSchema(ACCESS_COLUMNS), isOpen: true }) } : {};
  },
  start({ kind, year, zone }, context) {
    if (kind === "syslog") return new SyslogParser(zone ?? context.run.settings.zone, year, context.run);
    return kind === "logfmt" ? logfmtParser(context) : { push: parseAccessLines };
  },
});
