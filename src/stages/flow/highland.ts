import { Batch } from "../../core/batch/batch.js";
import { DataError } from "../../core/errors/errors.js";
import { option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { UNKNOWN_ORIGINS } from "../../core/values/field-origin.js";
import { isObject } from "../../core/values/fields.js";
import { highlandStep } from "./highland-adapter.js";
import type { Highland, HighlandStream } from "./highland-types.js";

type Transform<In, Out> = (stream: HighlandStream<In>, _: Highland) => HighlandStream<Out>;

/** A function typed with Highland's own declarations, which know all of its methods. */
type FullyTyped<Out> = (stream: never, _: never) => { toArray(use: (values: Out[]) => void): void };

/**
 * Runs Highland code inside a pipeline. An error that reaches the end of its stream is a bad record.
 *
 * @example
 * records(fromFile("in.txt"), lines(), highland((stream) => stream.filter((line) => line !== "").take(10)))
 */
export const highland: {
  <In, Out>(transform: Transform<In, Out>): Stage<In, Out>;
  <In, Out>(transform: FullyTyped<Out>): Stage<In, Out>;
} = defineStage({
  name: "highland",
  summary: "Run Highland code on the records",
  family: "Flow",
  argument: "transform",
  options: {
    transform: option.custom<(stream: never, _: never) => unknown, Transform<unknown, unknown>>({
      summary: "A function from one Highland stream to another",
      placeholder: "FUNCTION",
      required: true,
      schema: {},
      parse: (given) => (typeof given === "function" ? (stream, _) => given(stream, _) : refuse("a function", given)),
    }),
  },
  takes: "any",
  gives: "any",
  traits: {
    origins: () => UNKNOWN_ORIGINS,
  },
  scales: "ordered",
  start: ({ transform }, context) =>
    highlandStep(context, {
      enter: plainValues,
      mayThrow: true,
      transform: (stream, _) => transform(stream, _),
      // Through `map`, for its checks that each value can be a record.
      leave: (values) => Batch.of(values).map((value) => value),
    }),
});

/** Highland recognises its internal error and redirect objects by these fields, so no record may have one. */
function plainValues(batch: Batch<unknown>): unknown[] {
  const values = batch.values();
  const index = values.findIndex(
    (value) => isObject(value) && (value.__HighlandStreamError__ || value.__HighlandStreamRedirect__),
  );
  if (index < 0) return values;
  throw new DataError("RESERVED_FIELD", "the record has a field that Highland reserves", {
    ...batch.place(index),
    stage: "highland",
    hint: "Rename the field that begins with __Highland, or wrap the record.",
  });
}
