import type { Batch } from "../../core/batch/batch.js";
import { DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { tableSchema } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { LineCells } from "./line-cells.js";
import { linePattern } from "./patterns.js";
import { type TextFields, TypedRows } from "./text-fields.js";

/**
 * Makes a record of a pattern's named groups. The values are strings, unless the run has the setting `types`.
 *
 * @example
 * records(fromFile("app.log"), lines(), extract<{ ms: string }>(/took (?<ms>\d+)ms/))
 */
export const extract: <Out = Record<string, string | undefined>>(pattern: string | RegExp) => Stage<string, Out> =
  defineStage({
    name: "extract",
    summary: "Make a record of a pattern's named groups",
    family: "Read",
    argument: "pattern",
    options: {
      pattern: option.pattern({ summary: "A regular expression with groups such as (?<name>\\w+)", required: true }),
    },
    examples: [
      {
        command: ["extract", "(?<job>\\w+) took (?<ms>\\d+)"],
        input: "sync took 12ms\n",
        output: '{"job":"sync","ms":"12"}\n',
      },
    ],
    takes: "text",
    gives: "any",
    scales: "per-record",
    schema: (_, { pattern }) => tableSchema(groupNames(linePattern(pattern))),
    start({ pattern }, context) {
      const regex = linePattern(pattern, context.run);
      const names = groupNames(regex);
      return new TypedRows((lines) => [groupsOf(lines, regex, names)], context, names);
    },
  });

function groupNames({ source, flags }: RegExp): string[] {
  // With an empty alternative it matches anything, and a match lists all groups.
  const names = Object.keys(new RegExp(`${source}|`, flags).exec("")?.groups ?? {});
  if (names.length > 0) return names;
  throw new UsageError("BAD_OPTION", "the pattern has no named group", {
    stage: "extract",
    hint: "Name each field, as in (?<status>\\d+). To keep the lines that match, use grep.",
  });
}

function groupsOf(lines: Batch<string>, regex: RegExp, names: readonly string[]): TextFields {
  const cells = new LineCells(lines, names.length, true);
  const faults = new Map<number, unknown>();
  const read = lines.reader();
  for (let index = 0; index < lines.length; index++) {
    const line = read(index);
    const groups = regex.exec(line)?.groups;
    cells.startLine(index, line);
    if (groups) for (let at = 0; at < names.length; at++) cells.setPart(at, groups[names[at]]);
    else faults.set(index, noMatch(line));
  }
  return { lines, names, columns: cells.columns, faults };
}

function noMatch(line: string): DataError {
  return new DataError("NO_MATCH", `${describeValue(line)} does not match the pattern`, {
    hint: "Choose the lines with grep first, or set the others aside with --rejects.",
  });
}
