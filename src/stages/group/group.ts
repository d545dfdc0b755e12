import { type FieldList, parseNames, pathsIn, WHOLE_RECORD } from "../../core/options/field-list.js";
import { option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import type { GroupFunction } from "../record-types.js";
import { measuredFields, measureOptions } from "./measures.js";
import { resultSchema } from "./result-schema.js";
import { startGrouping, windowOptions, windowTraits } from "./window-options.js";

/**
 * Gives one record for each value of some fields, in the order first seen: the values, a `count`, and any measures.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), group("status", { mean: "ms" })) // { status, count, ms_mean }
 */
export const group: GroupFunction = defineStage({
  name: "group",
  summary: "Count the records for each value of some fields, and measure other fields",
  family: "Summarise",
  argument: "field",
  options: {
    field: option.custom<string | readonly string[], FieldList>({
      summary: "The fields to group by, with commas between them, or . for the whole record",
      placeholder: "FIELDS",
      isCommaList: true,
      required: true,
      schema: { anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }] },
      parse: parseKeys,
    }),
    ...measureOptions,
    ...windowOptions,
  },
  examples: [
    {
      command: ["group", "k", "--sum", "n", "--from", "csv"],
      input: "k,n\nb,0.1\na,2\nb,0.2\nb,0.3\n",
      output: '{"k":"b","count":3,"n_sum":0.6}\n{"k":"a","count":1,"n_sum":2}\n',
    },
    {
      command: ["group", "a,b", "--median", "n", "--from", "csv", "--to", "csv"],
      input: "a,b,n\nx,1,10\nx,2,5\nx,1,20\n",
      output: "a,b,count,n_median\nx,1,2,15\nx,2,1,5\n",
    },
    { command: ["group", "."], input: "x\nx\n", output: '{"value":"x","count":2}\n' },
  ],
  takes: "any",
  gives: "any",
  holds: "each distinct key, up to the memory setting, and spills the rest",
  scales: "mergeable",
  specialise: (options) => windowTraits(options),
  traits: { namesFields: true },
  uses: ({ field, time, ...measures }) =>
    fieldsBehind([...pathsIn(field), ...(time ? [time] : []), ...measuredFields(measures)]),
  schema: (input, { field, ...options }) => resultSchema(input, field, options, options.window !== undefined),
  start: ({ field, ...options }, context) => startGrouping(field, options, context),
});

export function parseKeys(given: unknown): FieldList {
  if (given === ".") return WHOLE_RECORD;
  return Array.isArray(given) && given.length === 0 ? refuse("at least one field", given) : parseNames(given);
}
