import { conversionTo } from "../../core/cast/conversion.js";
import { type GivenTypes, parseTypeList, type TypeList, typeListOption } from "../../core/cast/type-list.js";
import { zoneOption } from "../../core/options/zone-option.js";
import { typeNamed } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { Casting, castSchema, castsOf } from "./casting.js";

/** The type of `cast`. Give it the type of its records, if later stages are to know them. */
type CastFunction = <Out = Record<string, unknown>>(
  types: GivenTypes,
  options?: { zone?: string },
) => Stage<unknown, Out>;

/**
 * Gives fields types, in the notation of the setting `types`. Dates and timestamps become ISO 8601 text. A value that
 * does not fit its type, or that the type would round, is a bad record.
 *
 * @example
 * records(fromFile("orders.ndjson"), parseNdjson(), cast({ day: "date(%d/%m/%Y)", paid: "decimal(10,2)" }))
 */
export const cast: CastFunction = defineStage({
  name: "cast",
  summary: "Give fields types, such as integer, decimal(10,2), date or timestamp",
  family: "Reshape",
  argument: "fields",
  options: {
    fields: {
      ...typeListOption("Fields and their types, as for --types: n:integer,day:date(%d/%m/%Y)"),
      required: true,
      parse: parseNamedTypes,
    },
    zone: zoneOption,
  },
  examples: [
    {
      command: ["cast", "n:integer,day:date(%d/%m/%Y)", "--from", "ndjson"],
      input: '{"n":"7","day":"31/01/2026"}\n',
      output: '{"n":7,"day":"2026-01-31"}\n',
    },
  ],
  takes: "any",
  gives: "any",
  scales: "per-record",
  traits: {
    edit: () => ({ kind: "set", paths: [] }),
    isOneToOne: true,
    namesFields: true,
    needsFields: () => true,
  },
  uses: ({ fields }) => fieldsBehind(castsOf(fields.named).map(({ path }) => path)),
  schema: (input, { fields, zone }) =>
    castSchema(input, castsOf(fields.named), ({ path, type }) => conversionTo(type, zone, typeNamed(input, path)).type),
  start: ({ fields, zone }, context) =>
    new Casting(castsOf(fields.named), { zone: zone ?? context.run.settings.zone, parsesJson: true }, context),
});

function parseNamedTypes(given: unknown): TypeList {
  const list = parseTypeList(given);
  if (list.isAuto) throw new Error("cannot infer types\nName each field's type, or give --types auto for the input.");
  return list;
}
