import { UsageError } from "../../core/errors/errors.js";
import { suggest } from "../../core/errors/names.js";
import { type FieldList, fieldListOption, pathsIn } from "../../core/options/field-list.js";
import type { Option } from "../../core/options/option.js";
import { option } from "../../core/options/option.js";
import { MIB } from "../../core/options/sizes.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { BUILT_IN_FORMATS } from "../../formats/built-in.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { tolerate } from "../../io/failures.js";
import { inputOption } from "../../io/http/options.js";
import { filesAt } from "../../io/input/folders.js";
import { inspect } from "../../io/input/input-file.js";
import { parseKeys } from "../../stages/group/group.js";
import { Formats } from "../plan/formats.js";
import type { SideInputStage } from "../plan/stream-type.js";
import type { JoinSettings } from "./joining.js";
import { Joining, joinedFieldsKey, onlySelects } from "./joining.js";
import { type GivenOtherOptions, otherOption, otherReading } from "./other-options.js";

/** The options of `join`. */
export interface JoinOptions {
  readonly on: string | readonly string[];
  readonly otherOn?: string | readonly string[];
  readonly how?: "inner" | "left" | "semi" | "anti";
  readonly otherFrom?: string;
  /** Settings and reader's options for the other file, such as `{ encoding: "latin1", header: false }`. */
  readonly otherOption?: GivenOtherOptions;
}

/** Each thread holds its own copy of the other file, so only one up to this size lets the join run on parts. */
const LARGEST_SHARED = 16 * MIB;

const keys = (summary: string): Option<string | readonly string[], FieldList | undefined> => ({
  ...fieldListOption(summary),
  parse: parseKeys,
});

const otherFile: Option<string | URL, string> = inputOption(
  "The other file or URL, in any format; a file of lines is a list of keys",
  "FILE",
);

const options = {
  file: otherFile,
  on: {
    ...keys("The key's fields, with commas between them, or . for the whole record"),
    required: true,
    parse: parseKeys,
  },
  otherOn: keys("The key's fields in the other file, if their names differ"),
  how: option.choice(["inner", "left", "semi", "anti"], {
    summary: "inner; left keeps unmatched records too; semi and anti only keep or drop those that match",
    default: "inner",
  }),
  otherFrom: option.text({ summary: "The other file's format, if its suffix does not say", placeholder: "FORMAT" }),
  otherOption,
};

const definition: StageDefinition<typeof options, "any", "any"> & Pick<SideInputStage, "withFormats"> = {
  name: "join",
  summary: "Add the fields of matching records in another file, or keep the records that it lists",
  family: "Reshape",
  sample:
    "$ millrace join customers.csv --on customer --other-on id orders.csv\n$ millrace join ids.txt --on id --how anti reads.fq",
  options,
  takes: "any",
  gives: "any",
  scales: "ordered",
  holds: "the other file, up to the memory setting; beyond that it sorts both inputs on disk",
  dependencies: { reads: ({ file }) => filesAt(file) },
  traits: {
    origins: (settings) => [{ path: [], source: { joined: joinedFieldsKey(settings) } }],
    namesFields: true,
  },
  uses: ({ on }) => fieldsBehind(pathsIn(on)),
  schema: (input, { how }) =>
    how === "semi" || how === "anti" ? input : { ...input, isOpen: true, columns: undefined },
  withFormats(given, formats) {
    const settings = given as unknown as JoinSettings;
    const reader = readerOf(settings, formats);
    const size = filesAt(settings.file).reduce((sum, file) => sum + decodedSize(file), 0);
    const isBuiltIn = BUILT_IN_FORMATS.some((format) => format.reader === reader);
    const { decimalComma, null: nulls } = otherReading(reader, settings.otherOption).settings;
    // Later stages then need the other file's field names, which only a thread that has read it knows.
    const hasOwnSyntax = (decimalComma !== undefined || nulls !== undefined) && !onlySelects(settings, reader);
    return {
      gives: onlySelects(settings, reader) ? "same" : "any",
      ...(onlySelects(settings, reader) && { schema: (input) => input }),
      scales: size <= LARGEST_SHARED && isBuiltIn && !hasOwnSyntax ? "per-record" : "ordered",
      ...(!isBuiltIn && { start: (_, context) => new Joining(settings, reader, context) }),
    };
  },
  start: (settings, context) => new Joining(settings, readerOf(settings, new Formats()), context),
};

/**
 * Joins each record with those of another file that have the same key. Keys compare as text, and the input's order is kept.
 *
 * @example
 * records(fromFile("orders.csv"), parseCsv(), join("customers.csv", { on: "customer", otherOn: "id" }))
 */
export const join: {
  <T>(file: string | URL, options: JoinOptions & { readonly how: "semi" | "anti" }): Stage<T, T>;
  <In, Other = Record<string, unknown>>(file: string | URL, options: JoinOptions): Stage<In, In & Other>;
} = defineStage({ ...definition, argument: "file" });

/** A guess at the size of a file once it is decompressed. That of a pipe or a download has no bound. */
function decodedSize(file: string): number {
  const stats = tolerate(() => inspect(file));
  return stats?.isFile() ? stats.size * (compressionBySuffix(file) ? 4 : 1) : Number.POSITIVE_INFINITY;
}

function readerOf({ file, on, otherOn, otherFrom }: JoinSettings, formats: Formats): StageDefinition {
  const refuse = (reason: string, hint: string): never => {
    throw new UsageError("BAD_OPTION", reason, { stage: "join", hint });
  };
  const format =
    otherFrom?.toLowerCase().replace("jsonl", "ndjson") ?? formats.ofPath(withoutSecrets(filesAt(file)[0])) ?? "lines";
  if (!formats.names.includes(format)) refuse(`there is no format ${format}`, suggest(format, formats.names));
  if ((format === "lines" && (otherOn ?? on).paths.length > 1) || (format === "lines" && otherOn?.paths[0].length)) {
    refuse(
      `${withoutSecrets(file)} is read as a list of keys, one on each line, which have no fields`,
      "Name its format with --other-from.",
    );
  }
  if (otherOn && otherOn.paths.length !== on.paths.length && !on.exact && !otherOn.exact) {
    refuse("--on and --other-on name different numbers of fields", "Give one of each for every part of the key.");
  }
  return formats.stage(format, "reader");
}
