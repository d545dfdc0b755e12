import type { Results } from "../../core/batch/batch.js";
import { editFields } from "../../core/batch/edit-fields.js";
import { usable } from "../../core/batch/record-loops.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { withJsonContainers } from "../../core/columns/text.js";
import { DataError } from "../../core/errors/errors.js";
import type { Expression } from "../../core/expression/expression.js";
import { originsOf } from "../../core/expression/origins.js";
import { resultType } from "../../core/expression/result-type.js";
import { asText, option, parseExpression, refuse } from "../../core/options/option.js";
import { editedSchema } from "../../core/schema/edited.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import type { FieldPath } from "../../core/values/fields.js";
import { isPlainObject, parseFieldPath } from "../../core/values/fields.js";
import { editing } from "./editing.js";
import type { SetFunction } from "./types.js";

/** A field, and the code that gives its value. */
interface Assignment {
  readonly path: FieldPath;
  readonly value: Expression;
}

const options = {
  assignment: option.custom<unknown, Assignment[]>({
    summary: "A field, then =, then JavaScript over the record r",
    placeholder: "'NAME = EXPR'",
    role: "code",
    required: true,
    schema: { type: "string" },
    parse: parseAssignments,
  }),
};

/**
 * Adds or replaces fields. The others keep their text, and the records keep their format.
 *
 * @example
 * records(fromFile("orders.csv"), parseCsv({ types: "auto" }), set({ total: (r) => r.price * r.quantity }))
 */
export const set: SetFunction = defineStage({
  name: "set",
  summary: "Add or replace a field with the value of an expression",
  argument: "assignment",
  options,
  examples: [
    {
      command: ["set", "total = r.price * r.n", "--from", "csv", "--types", "auto"],
      input: "price,n\n1.50,4\n",
      output: "price,n,total\n1.50,4,6\n",
    },
  ],
  ...editing<typeof options>(({ assignment }) => settingOf(assignment), {
    origins: ({ assignment }) => assignment.flatMap(({ path, value }) => originsOf(value, path)),
  }),
  uses: ({ assignment }) => assignment.flatMap(({ value }) => value.fields()),
  schema: (input, { assignment }) =>
    editedSchema(
      input,
      settingOf(assignment),
      assignment.map(({ value }) => resultType(value, input)),
    ),
  start({ assignment }, context) {
    const expressions = assignment.map(({ value }) => value);
    const bound = expressions.map((expression) => expression.bindReadOnly(context.params));
    return new ExpressionWatch(expressions, context).step(function* (batch): Results<unknown> {
      const values = bound.map(() => new Array<unknown>(batch.length));
      const faults = new Map<number, unknown>();
      for (const [at, compute] of bound.entries()) evaluate(batch.reader(), compute, values[at], faults);
      // A value that is not JSON, such as a date, has its record built. Its neighbours must still keep their text.
      const columns = values.map((some) => withJsonContainers(Column.of(some, batch.arena)));
      const isPlain = faults.size === 0 && !columns.some((column) => column.hasComposite);
      if (isPlain) return yield* editFields(batch, settingOf(assignment), columns);
      const kindAt = (index: number): unknown =>
        faults.has(index) ? index : columns.some((column) => column.isOpaque(index));
      for (const [run, from] of batch.runs(kindAt)) {
        const indexes = allRows(from + run.length).subarray(from);
        if (faults.has(from)) yield batch.reject(from, faults.get(from));
        else
          yield* editFields(
            run,
            settingOf(assignment),
            columns.map((column) => column.take(indexes, batch.arena)),
          );
      }
    });
  },
});

function settingOf(assignments: readonly Assignment[]): FieldEdit {
  return { kind: "set", paths: assignments.map(({ path }) => path) };
}

function evaluate(
  read: (index: number) => unknown,
  compute: (record: unknown) => unknown,
  values: unknown[],
  faults: Map<number, unknown>,
): void {
  for (let index = 0; index < values.length; index++) {
    try {
      values[index] = usable(compute(read(index)));
      if (Number.isNaN(values[index])) throw notANumber();
    } catch (thrown) {
      if (!faults.has(index)) faults.set(index, thrown);
    }
  }
}

/** Nearly every format would refuse NaN later, when it is no longer known where it came from. */
function notANumber(): DataError {
  return new DataError("NO_VALUE", "the result is NaN", {
    hint: "Check the field names, and that their values are numbers. For an empty value give null.",
  });
}

/** `NAME = EXPR`, where the name may be a JSON string; in code, also an object of expressions or functions. */
function parseAssignments(given: unknown): Assignment[] {
  if (isPlainObject(given) && Object.keys(given).length > 0) {
    return Object.entries(given).map(([name, code]) => ({ path: parseFieldPath(name), value: parseExpression(code) }));
  }
  const [, quoted, name, code] =
    /^\s*(?:("(?:[^"\\]|\\.)*")|([^=]*[^=\s<>!+*/|&?-]))\s*=(?![=>])(.*)$/s.exec(asText(given)) ?? [];
  if (code === undefined) return refuse("NAME = EXPR, such as total = r.price * r.quantity", given);
  if (name && /^r[.[]/.test(name))
    throw new Error(`names its field with r\nLeave out r before the =, as in: total = r.price * 2`);
  return [
    {
      path: quoted ? [JSON.parse(quoted)] : parseFieldPath(name),
      value: parseExpression(code, undefined, "r.price * 2"),
    },
  ];
}
