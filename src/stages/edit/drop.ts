import type { Results } from "../../core/batch/batch.js";
import { editFields } from "../../core/batch/edit-fields.js";
import { nearest } from "../../core/errors/names.js";
import { fieldListOption, parseNames, pathsIn } from "../../core/options/field-list.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import { unaliasedList } from "../../core/values/column-names.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { editing } from "./editing.js";
import type { DropFunction } from "./types.js";

const options = {
  fields: {
    ...fieldListOption("Dotted paths with commas between them"),
    required: true,
    parse: (given: unknown) => parseNames(given),
  },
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
  ...editing<typeof options>(({ fields }) => ({ kind: "drop", paths: fields.paths }), { namesFields: true }),
  uses: ({ fields }) => fieldsBehind(pathsIn(fields)),
  start({ fields }, context) {
    // A file that lacks a field needs none dropped, unless it has the field under a name that is nearly the same.
    const watch = new FieldWatch(fields.paths, context, (path, columns) => !nearest(path.join("."), columns));
    return watch.step(function* (given): Results<unknown> {
      for (const { batch, paths } of resolveList(given, fields)) {
        watch.look(batch, paths);
        yield* editFields(batch, { kind: "drop", paths: unaliasedList(paths, batch.aliases) });
      }
    });
  },
});
