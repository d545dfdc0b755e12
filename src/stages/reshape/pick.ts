import { defineStage } from "../../core/define-stage.js";
import { DataError, describeValue } from "../../core/errors.js";
import { FieldWatch } from "../../core/field-watch.js";
import {
  type FieldPath,
  type Fields,
  fieldsBehind,
  getDotted,
  isObject,
  parseFieldPath,
  setField,
} from "../../core/fields.js";
import { asText, option } from "../../core/option.js";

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
    fields: option.custom<string | readonly string[], FieldPath[]>({
      summary: "Dotted paths with commas between them",
      placeholder: "FIELDS",
      required: true,
      schema: { anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }] },
      parse(given) {
        const names = Array.isArray(given) ? given.map(asText) : asText(given).split(/\s*,\s*/);
        return withoutOverlaps(names.map(parseFieldPath));
      },
    }),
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

/** Drops each path that repeats an earlier one or lies within another. */
function withoutOverlaps(paths: FieldPath[]): FieldPath[] {
  const covers = (outer: FieldPath, inner: FieldPath): boolean => outer.every((key, depth) => key === inner[depth]);
  return paths.filter((path, index) =>
    paths.every((other, at) => !covers(other, path) || (other.length === path.length && at >= index)),
  );
}

function place(target: Fields, [key, ...rest]: FieldPath, value: unknown): void {
  if (rest.length === 0) return void setField(target, key, value);
  const earlier = Object.hasOwn(target, key) ? target[key] : undefined;
  const inner = isObject(earlier) ? earlier : {};
  setField(target, key, inner);
  place(inner, rest, value);
}
