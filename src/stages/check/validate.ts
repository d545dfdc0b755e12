import type { Batch } from "../../core/batch/batch.js";
import { type Option, option, refuse } from "../../core/options/option.js";
import { unknownAfter } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageDefinition, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { compileSchema, readSchema } from "./json-schema.js";
import { SchemaWatch, type SchemaWatchState } from "./schema-watch.js";
import { isStandardSchema, type StandardSchema, validateAll } from "./standard-schema.js";

type Schema = string | Fields | StandardSchema;

const PATH = option.path({
  summary: "A JSON Schema: a JSON or YAML file, or the schema itself",
  required: true,
});

const SCHEMA: Option<Schema, Schema> = {
  ...PATH,
  placeholder: "SCHEMA",
  schema: { anyOf: [{ type: "string" }, { type: "object" }] },
  parse(given): Schema {
    if (isStandardSchema(given) || isPlainObject(given)) return given;
    if (typeof given === "string" && given.startsWith("{")) return JSON.parse(given);
    return typeof given === "string" || given instanceof URL
      ? PATH.parse(given)
      : refuse("a schema or its path", given);
  },
};

/**
 * Makes a bad record of each one that does not fit a JSON Schema, or a Standard Schema such as zod's. A Standard Schema
 * also gives the records their type, and what it returns takes each record's place.
 *
 * @example
 * validate({ type: "object", required: ["id"], properties: { id: { type: "integer" } } })
 */
export const validate: {
  <Out>(schema: StandardSchema<Out>): Stage<unknown, Out>;
  <T>(schema: string | URL | object): Stage<T, T>;
} = defineStage({
  name: "validate",
  summary: "Make a bad record of each one that does not fit a JSON Schema",
  family: "Check",
  examples: [
    { command: ["validate", '{"required":["id"]}', "--from", "ndjson"], input: '{"id":1}\n', output: '{"id":1}\n' },
  ],
  argument: "schema",
  options: { schema: SCHEMA },
  takes: "any",
  gives: "same",
  scales: "per-record",
  dependencies: { reads: ({ schema }) => (typeof schema === "string" ? [schema] : []) },
  specialise: ({ schema }): Partial<StageDefinition> =>
    isStandardSchema(schema)
      ? { gives: "any", schema: (input) => ({ ...unknownAfter(input), format: input.format }) }
      : {},
  start({ schema }, context): Step {
    if (isStandardSchema(schema)) return { push: (batch: Batch<unknown>) => validateAll(batch, schema) };
    const file = typeof schema === "string" ? schema : undefined;
    const rules = typeof schema === "string" ? readSchema(schema) : schema;
    const check = compileSchema(rules, file, context.run);
    const watch = new SchemaWatch(rules, context);
    return {
      push(batch) {
        watch.look(batch);
        return batch.filterReadOnly(check);
      },
      end: () => watch.end(),
      save: () => watch.save(),
      load: (state: SchemaWatchState) => watch.load(state),
    };
  },
}) as never;
