import { type Schema, UNKNOWN_SCHEMA, unknownAfter } from "../schema/schema.js";
import type { Invocation } from "./definition.js";

/** The schema of a stage's output, as far as its definition tells it. A running step may know more. */
export function outputSchema({ definition, options }: Invocation, input: Schema): Schema {
  if (definition.schema) return definition.schema(input, options);
  if (definition.takes === "bytes" || definition.gives === "bytes") return UNKNOWN_SCHEMA;
  return definition.gives === "same" ? input : unknownAfter(input);
}
