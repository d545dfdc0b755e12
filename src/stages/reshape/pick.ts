import { fieldListOption } from "../../core/options/field-list.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import type { PickFunction } from "../record-types.js";
import { Picker, parsePicked } from "./picker.js";

/**
 * Keeps only some fields of each record, with their nesting. A field that a record lacks is left out.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), pick("id,user.name"))
 */
export const pick: PickFunction = defineStage({
  name: "pick",
  summary: "Keep only some fields of each record",
  family: "Reshape",
  argument: "fields",
  options: {
    fields: { ...fieldListOption("Dotted paths with commas between them"), required: true, parse: parsePicked },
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
  isOneToOne: true,
  columns: ({ fields }) => fields.paths,
  uses: ({ fields: { paths, exact } }) => fieldsBehind([...paths, ...(exact ? [exact] : [])]),
  start({ fields }, context) {
    const picker = new Picker(fields, context);
    return picker.watch.step((batch) => picker.byColumn(batch) ?? picker.byRecord(batch));
  },
});
