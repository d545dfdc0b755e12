import type { Batch, Results } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { joinedLines } from "../../core/columns/text.js";
import { describeValue, UsageError } from "../../core/errors/errors.js";
import type { WriterDefinition } from "../../core/stage/writer.js";
import { TextWriter } from "../writing/text-writer.js";

/** How the records of a text format are written. A line end is added after each text. */
export interface TextWriting<T> {
  /** The text of a record. If it throws, the record is a bad record. */
  format(record: T): string;
  /** The text at the top of the output. It gets the first record, or `undefined` if there is none. */
  header?(first: T | undefined): string | undefined;
}

/** The stage that writes a text format. With `keepsText`, a record that no stage changed is written as it was read. */
export function textWriter(format: string, writing: TextWriting<unknown>, keepsText: boolean): WriterDefinition {
  const { header } = writing;
  return {
    name: `format-${format}`,
    summary: `Write ${format}`,
    takes: "any",
    gives: "bytes",
    scales: header ? "ordered" : "per-record",
    continuesOutput: header !== undefined,
    format,
    start(_, context) {
      const writer = new TextWriter(context.scratch);
      const rows = (batch: Batch<unknown>): Results<Buffer> => {
        const texts = keepsText && batch.sourceText(format);
        return texts
          ? [new Bytes(joinedLines(texts))]
          : writer.strings(batch.map((record) => checked(writing.format(record))));
      };
      if (!header) return { push: rows };
      let hasBegun = false;
      const opening = (first: unknown): Bytes[] => {
        const text = hasBegun ? undefined : header(first);
        hasBegun = true;
        return text === undefined ? [] : [new Bytes(Buffer.from(`${checked(text)}\n`))];
      };
      const load = (state: boolean): void => {
        hasBegun = state;
      };
      return {
        *push(batch) {
          if (!hasBegun) yield* opening(batch.get(0));
          yield* rows(batch);
        },
        end: () => opening(undefined),
        save: () => hasBegun,
        load,
        assumptions: () => hasBegun || undefined,
        startPart: () => load(true),
      };
    },
  };
}

function checked(text: unknown): string {
  if (typeof text === "string") return text;
  throw new UsageError("BAD_DEFINITION", `a format's writer gave ${describeValue(text)} instead of text`);
}
