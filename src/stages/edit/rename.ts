import { editFields } from "../../core/batch/edit-fields.js";
import { describeValue } from "../../core/errors/errors.js";
import { asText, option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { unaliasedList } from "../../core/values/column-names.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import { fieldsBehind, hasColumn, isPlainObject, parseFieldPath } from "../../core/values/fields.js";
import { editing } from "./editing.js";
import type { RenameFunction } from "./types.js";

type Renaming = Extract<FieldEdit, { kind: "rename" }>;

const options = {
  names: option.custom<string | Readonly<Record<string, string>>, Renaming>({
    summary: "Pairs of an old and a new name, with commas between them",
    placeholder: "OLD=NEW,...",
    required: true,
    isCommaList: true,
    schema: { anyOf: [{ type: "string" }, { type: "object", additionalProperties: { type: "string" } }] },
    parse: parseRenaming,
  }),
};

/**
 * Renames fields, which keep their positions. A record that has a field with the new name already is a bad record.
 *
 * @example
 * records(fromFile("people.csv"), parseCsv(), rename({ "Full Name": "name" }))
 */
export const rename: RenameFunction = defineStage({
  name: "rename",
  summary: "Rename some fields",
  argument: "names",
  options,
  examples: [
    {
      command: ["rename", "Full Name=name", "--from", "csv"],
      input: "Full Name,n\nAda,1\n",
      output: "name,n\nAda,1\n",
    },
  ],
  ...editing<typeof options>(({ names }) => names, { namesFields: true }),
  uses: ({ names }) => fieldsBehind(names.paths),
  start({ names }, context) {
    // A file that has the new name already needs no renaming.
    const watch = new FieldWatch(names.paths, context, (path, columns) =>
      hasColumn(columns, names.to[names.paths.indexOf(path)]),
    );
    return watch.step((batch) => {
      watch.look(batch);
      return editFields(batch, { ...names, paths: unaliasedList(names.paths, batch.aliases) });
    });
  },
});

/** An old name may hold commas, since a comma ends a pair only after its `=`. */
function parseRenaming(given: unknown): Renaming {
  const text = isPlainObject(given) ? undefined : asText(given);
  const found = [...(text ?? "").matchAll(/\s*([^=]*?)\s*=\s*([^=,]+?(?:[^=]+$)??)\s*(?:,(?=.*=)|$)/gy)];
  const pairs = isPlainObject(given) ? Object.entries(given) : found.map((match) => match.slice(1));
  if (pairs.length === 0 || (text && found.map(([all]) => all).join("") !== text))
    refuse("OLD=NEW, such as qty=quantity,nm=name", given);
  const [paths, to] = [0, 1].map((side) => pairs.map((pair) => parseFieldPath(asText(pair[side]))));
  for (const names of [paths, to].map((side) => side.map((path) => path.join(".")))) {
    const repeated = names.find((name, at) => names.indexOf(name) < at);
    if (repeated !== undefined) throw new Error(`has ${describeValue(repeated)} twice`);
  }
  return { kind: "rename", paths, to };
}
