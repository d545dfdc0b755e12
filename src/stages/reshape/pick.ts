import type { Results } from "../../core/batch/batch.js";
import { fieldListOption, parseNames, pathsIn } from "../../core/options/field-list.js";
import { pickedSchema } from "../../core/schema/edited.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import { fieldsBehind } from "../../core/values/fields.js";
import type { PickFunction } from "../record-types.js";
import { Picker } from "./picker.js";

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
    fields: {
      ...fieldListOption("Dotted paths with commas between them"),
      required: true,
      parse: (given: unknown) => parseNames(given),
    },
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
  traits: { isOneToOne: true, namesFields: true },
  schema: (input, { fields }) => pickedSchema(input, fields.paths),
  uses: ({ fields }) => fieldsBehind(pathsIn(fields)),
  start({ fields }, context) {
    const usual = new Picker(fields.paths);
    const watch = new FieldWatch(usual.outer, context);
    return watch.step(function* (given): Results<unknown> {
      for (const { batch, paths } of resolveList(given, fields)) {
        watch.look(batch, paths);
        const picker = paths === fields.paths ? usual : new Picker(paths);
        const picked = picker.byColumn(batch);
        if (picked) yield picked;
        else yield* picker.byRecord(batch);
      }
    });
  },
});
