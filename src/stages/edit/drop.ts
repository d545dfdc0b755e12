import type { Results } from "../../core/batch/batch.js";
import { editFields } from "../../core/batch/edit-fields.js";
import { fieldListOption } from "../../core/options/field-list.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { parsePicked } from "../reshape/picker.js";
import { editing } from "./editing.js";
import type { DropFunction } from "./types.js";

const options = {
  fields: { ...fieldListOption("Dotted paths with commas between them"), required: true, parse: parsePicked },
};

/**
 * Removes fields. The others keep their text, and the records keep their format.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), drop("ip,user.email"))
 */
export const drop: DropFunction = defineStage({
  name: "drop",
  summary: "Remove some fields from each record",
  argument: "fields",
  options,
  examples: [{ command: ["drop", "b", "--from", "csv"], input: "a,b,c\n1.50,2,x\n", output: "a,c\n1.50,x\n" }],
  ...editing<typeof options>(({ fields }) => ({ kind: "drop", paths: fields.paths })),
  uses: ({ fields }) => fieldsBehind(fields.paths),
  start({ fields: { paths, exact } }, context) {
    const watch = new FieldWatch(paths, context);
    return watch.step(function* (batch): Results<unknown> {
      watch.look(batch);
      const [named] = exact ? batch.columns([exact]) : [];
      if (!exact || !named.isPresent) return yield* editFields(batch, { kind: "drop", paths });
      watch.load({ found: paths.map(() => true) });
      for (const [run, from] of batch.runs((index) => named.isMissing(index))) {
        yield* editFields(run, { kind: "drop", paths: named.isMissing(from) ? paths : [exact] });
      }
    });
  },
});
