import { editFields } from "../../core/batch/edit-fields.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import { editing } from "./editing.js";
import type { FlattenFunction } from "./types.js";

const FLATTEN: FieldEdit = { kind: "flatten", paths: [] };

/**
 * Replaces each nested object with a field for each of its members, such as `user.name`. Arrays stay as they are.
 *
 * @example
 * await pipeline(fromFile("events.ndjson"), parseNdjson(), flatten(), toFile("events.csv"));
 */
export const flatten: FlattenFunction = defineStage({
  name: "flatten",
  summary: "Turn the members of nested objects into fields with dotted names",
  examples: [
    {
      command: ["flatten", "--from", "ndjson", "--to", "csv"],
      input: '{"id":1,"user":{"name":"Ada","plan":"pro"}}\n',
      output: "id,user.name,user.plan\n1,Ada,pro\n",
    },
  ],
  ...editing(() => FLATTEN),
  uses: () => [],
  start: () => ({ push: (batch) => editFields(batch, FLATTEN) }),
});
