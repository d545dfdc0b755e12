import { conversionTo } from "../../core/cast/conversion.js";
import { option } from "../../core/options/option.js";
import { type Schema, typeNamed } from "../../core/schema/schema.js";
import { defineStage, definitionOf } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { Casting, castSchema, type FieldCast } from "./casting.js";

const options = {
  casts: option.custom<readonly FieldCast[], readonly FieldCast[]>({
    summary: "The fields that the stage before it leaves without their types",
    schema: { type: "array" },
    required: true,
    shown: (cast) => (cast as FieldCast).path.join("."),
    parse: (given) => given as readonly FieldCast[],
  }),
  zone: option.text({ summary: "The zone of timestamps that have none" }),
};

const factory = defineStage({
  name: "apply-types",
  summary: "Apply --types and --zone",
  options,
  takes: "any",
  gives: "any",
  scales: "per-record",
  traits: { isOneToOne: true, namesFields: true },
  uses: ({ casts }) => fieldsBehind(casts.map(({ path }) => path)),
  schema: (input, { casts, zone }) =>
    castSchema(
      input,
      [...casts, ...localTimestamps(input, casts, zone)],
      ({ path, type }) => conversionTo(type, zone, typeNamed(input, path)).type,
    ),
  start: ({ casts, zone }, context) =>
    new Casting(casts, { zone, parsesJson: false }, context, (input) => localTimestamps(input, casts, zone)),
});

/** The planner puts this after a stage that reads fields but does not apply `--types` and `--zone` itself. */
export const applyTypes = definitionOf(factory) as StageDefinition;

/** The timestamps that the input declares without a zone, which `--zone` makes UTC. */
function localTimestamps({ fields }: Schema, named: readonly FieldCast[], zone: string | undefined): FieldCast[] {
  if (zone === undefined) return [];
  const isNamed = (name: string): boolean =>
    named.some(({ path }) => path.join(".").toLowerCase() === name.toLowerCase());
  return fields.flatMap(({ name, type }): FieldCast[] => {
    if (type.kind === "struct")
      return localTimestamps({ ...type, isOpen: false }, [], zone)
        .map((cast) => ({ ...cast, path: [name, ...cast.path] }))
        .filter(({ path }) => !isNamed(name) && !isNamed(path.join(".")));
    return type.kind === "timestamp" && !type.isUtc && !isNamed(name)
      ? [{ path: [name], type: { kind: "timestamp" } }]
      : [];
  });
}
