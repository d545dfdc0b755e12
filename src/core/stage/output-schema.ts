import { type Schema, UNKNOWN_SCHEMA, unknownAfter } from "../schema/schema.js";
import type { Invocation } from "./definition.js";
import { asReader } from "./reader.js";

/** The schema of a stage's output, as far as its definition tells it. A running step may know more. */
export function outputSchema({ definition, options }: Invocation, input: Schema): Schema {
  if (definition.schema) return definition.schema(input, options);
  const { takes, gives, keeps } = definition;
  if (takes === "bytes" || gives === "bytes")
    return { ...UNKNOWN_SCHEMA, format: takes === "bytes" ? asReader(definition).format : undefined };
  return gives === "same"
    ? input
    : { ...unknownAfter(input), format: keeps?.find((format) => format === input.format) };
}
