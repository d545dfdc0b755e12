import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import type { AccessRecord } from "./access.js";
import { ACCESS_FIELDS, parseAccessLines } from "./access.js";

/**
 * Parses the lines of a log into records.
 *
 * @example
 * records(fromFile("access.log"), lines(), parseLog("access"), group("status"))
 */
export const parseLog: (kind: "access") => Stage<string, AccessRecord> = defineStage({
  name: "parse-log",
  summary: "Parse the lines of a log into records",
  family: "Read",
  argument: "kind",
  options: { kind: option.choice(["access"], { summary: "access (Apache and nginx)", required: true }) },
  examples: [
    {
      command: ["parse-log", "access", "then", "pick", "time,path,status"],
      input: '::1 - - [31/Jan/2026:23:59:00 -0100] "GET /a HTTP/1.1" 404 12\n',
      output: '{"time":"2026-02-01T00:59:00.000Z","path":"/a","status":404}\n',
    },
  ],
  takes: "text",
  gives: "any",
  scales: "per-record",
  columns: () => ACCESS_FIELDS.map((name) => [name]),
  start: () => ({ push: parseAccessLines }),
});
