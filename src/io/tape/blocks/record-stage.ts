import { DataError, describeValue } from "../../../core/errors/errors.js";
import { option } from "../../../core/options/option.js";
import { defineStage, definitionOf } from "../../../core/stage/define-stage.js";
import type { StageDefinition } from "../../../core/stage/definition.js";
import { type Blocking, recordCapacity } from "./blocking.js";
import type { CodePage } from "./code-page.js";

/** How a file's records are to be written. With `--append` that is known only once the tape has been read. */
export interface RecordRules {
  readonly blocking: Blocking;
  readonly page: CodePage;
  readonly isAnsi: boolean;
}

type Lookup = (run: object) => Promise<RecordRules>;

const encodeRecords = defineStage({
  name: "tape-records",
  summary: "Encode each line as a record that fits the tape's format",
  options: {
    rules: option.custom<Lookup, Lookup>({
      summary: "",
      schema: {},
      parse: (given) => (run) => Reflect.apply(Object(given), undefined, [run]),
    }),
  },
  takes: "text",
  gives: "any",
  scales: "ordered",
  start: ({ rules }, { run }) => ({
    push: (batch) => rules(run).then((ready) => batch.map((line) => encoded(line, ready))),
  }),
});

/** The stage before `to-tape`, so that a line which does not fit is a bad record like any other. */
export const ENCODE_RECORDS = definitionOf(encodeRecords) as StageDefinition;

function encoded(line: string, { blocking, page, isAnsi }: RecordRules): Buffer {
  const bytes = page.encode(line);
  if (!bytes) {
    const missing = [...line].find((character) => !page.encode(character));
    throw new DataError("BAD_CHARACTER", `the code page ${page.name} has no ${describeValue(missing)}`, {
      hint: "Choose another with --code-page, or set such lines aside with --rejects.",
    });
  }
  if (bytes.length > recordCapacity(blocking)) {
    throw new DataError(
      "RECORD_TOO_LONG",
      `the line has ${bytes.length} bytes, and a record holds ${recordCapacity(blocking)}`,
      { hint: "Raise --record-length, or set such lines aside with --rejects." },
    );
  }
  if (bytes.length === 0 && blocking.format === "u")
    throw new DataError("BAD_RECORD", "record format U cannot hold an empty line, because a block cannot be empty", {
      hint: "Use VB.",
    });
  if (isAnsi && blocking.format !== "d" && bytes.length === blocking.recordLength && /^\^+$/.test(line)) {
    throw new DataError("BAD_RECORD", "under ANSI labels a record of only ^ is read as padding", { hint: "Use D." });
  }
  return bytes;
}
