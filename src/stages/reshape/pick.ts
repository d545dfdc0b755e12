import { DataError, describeValue } from "../../core/errors/errors.js";
import { fieldListOption, parseFieldList } from "../../core/options/field-list.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { type FieldPath, type Fields, fieldsBehind, getDotted, isObject, setField } from "../../core/values/fields.js";

/**
 * Keeps only some fields of each record, with their nesting. A field that a record lacks is left out.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), pick("id,user.name"))
 */
export const pick = defineStage({
  name: "pick",
  summary: "Keep only some fields of each record",
  family: "Reshape",
  argument: "fields",
  options: {
    fields: { ...fieldListOption("Dotted paths with commas between them"), required: true, parse: parseFieldList },
  },
  examples: [
    {
      command: ["pick", "id,user.name", "--from", "ndjson"],
      input: '{"user":{"name":"Ada","plan":"pro"},"id":1}\n{"id":2}\n',
      output: '{"id":1,"user":{"name":"Ada"}}\n{"id":2}\n',
    },
  ],
  takes: "any",
  gives: "any",
  scales: "per-record",
  keeps: ["json", "ndjson", "csv", "tsv"],
  columns: ({ fields }) => fields,
  uses: ({ fields }) => fieldsBehind(fields),
  start({ fields }, context) {
    const watch = new FieldWatch(fields, context);
    const picked = (record: unknown): Fields => {
      if (!isObject(record)) {
        const hint = "If the input is JSON or CSV, say so with --from.";
        throw new DataError("WRONG_KIND", `needs a record with fields, but got ${describeValue(record)}`, { hint });
      }
      const result: Fields = {};
      for (let index = 0; index < fields.length; index++) {
        const path = fields[index];
        const value = watch.get(record, index);
        if (value === undefined) continue;
        if (path.length === 1) setField(result, path[0], value);
        else place(result, getDotted(record, path) === value ? [path.join(".")] : path, value);
      }
      return result;
    };
    return watch.step((batch) => batch.map(picked));
  },
});

function place(target: Fields, [key, ...rest]: FieldPath, value: unknown): void {
  if (rest.length === 0) return void setField(target, key, value);
  const earlier = Object.hasOwn(target, key) ? target[key] : undefined;
  const inner = isObject(earlier) ? earlier : {};
  setField(target, key, inner);
  place(inner, rest, value);
}
