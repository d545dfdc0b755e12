import type { Batch, Results } from "../../core/batch/batch.js";
import { DataError } from "../../core/errors/errors.js";

/** The part of the Standard Schema interface (standardschema.dev) that `validate` uses. */
export interface StandardSchema<Out = unknown> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Outcome<Out> | Promise<Outcome<Out>>;
    readonly types?: { readonly output: Out } | undefined;
  };
}

type Outcome<Out> = { readonly value: Out; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** A schema of some libraries is a function. */
export function isStandardSchema(given: unknown): given is StandardSchema {
  return typeof Object(given)["~standard"]?.validate === "function";
}

/** Validates the records one after another, and waits only for a schema that is asynchronous. */
export async function validateAll(batch: Batch<unknown>, schema: StandardSchema): Promise<Results<unknown>> {
  const outcomes: (Outcome<unknown> | { readonly thrown: unknown })[] = [];
  for (const record of batch.values()) {
    try {
      const outcome = schema["~standard"].validate(record);
      outcomes.push("then" in outcome ? await outcome : outcome);
    } catch (thrown) {
      outcomes.push({ thrown });
    }
  }
  return batch.mapIndexes((index) => {
    const outcome = outcomes[index];
    if ("thrown" in outcome) throw outcome.thrown;
    if (outcome.issues) throw invalid(outcome.issues[0]);
    return outcome.value;
  });
}

function invalid({ message, path = [] }: Issue): DataError {
  const field = path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
  return new DataError("INVALID_RECORD", `${field || "the record"}: ${message}`);
}
