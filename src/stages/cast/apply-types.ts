import { conversionTo } from "../../core/cast/conversion.js";
import type { TypeList } from "../../core/cast/type-list.js";
import { option } from "../../core/options/option.js";
import { type Schema, typeNamed } from "../../core/schema/schema.js";
import { defineStage, definitionOf, invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageDefinition } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { fieldsBehind, parseFieldPath } from "../../core/values/fields.js";
import { Casting, castSchema, castsOf, type FieldCast } from "./casting.js";

/** The settings that give the input's fields types. */
export interface InputTypes {
  readonly types?: TypeList;
  readonly zone?: string;
}

const options = {
  casts: option.custom<readonly FieldCast[], readonly FieldCast[]>({
    summary: "The fields that the stage before it leaves without their types",
    schema: { type: "array" },
    required: true,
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

/** The stage that must follow one for the settings to apply to its fields, if any must. */
export function typesAfter({ definition, options }: Invocation, { types, zone }: InputTypes): Invocation | undefined {
  const { name, takes, gives } = definition;
  const { format } = asReader(definition);
  const { named = [], isLenient, inFolders = [] } = types ?? {};
  const absent = inFolders.map((field) => parseFieldPath(field).join("."));
  let casts = castsOf(named).map((cast) => ({
    ...cast,
    mayBeAbsent: isLenient || absent.includes(cast.path.join(".")),
  }));
  const isBuiltIn = !definition.dependencies?.module;
  if (isBuiltIn && (name === "extract" || (name === "parse-log" && options.kind === "logfmt"))) {
    // These give their cells text, number and boolean themselves, and `extract` reports a name that it lacks.
    casts = casts
      .filter(({ type }) => typeof type !== "string")
      .map((cast) => ({ ...cast, mayBeAbsent: cast.mayBeAbsent || name === "extract" }));
  } else if (!(isBuiltIn && name === "parse-log")) {
    const isReader = takes === "bytes" && format !== undefined && (gives === "any" || gives === "sequence");
    if (!isReader || format === "csv" || format === "tsv") return undefined;
    // A sequence may be too large to be held whole, so it is spared a stage that would change nothing.
    if (gives === "sequence")
      casts = casts.filter(({ path, type }) => type !== "text" && ["id", "description"].includes(path[0]));
  }
  const mayHaveLocalTimes = zone !== undefined && format === "parquet";
  if (casts.length === 0 && !mayHaveLocalTimes) return undefined;
  return { ...invocationOf(applyTypes, { casts, zone }), plan: { isInferred: true } };
}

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
