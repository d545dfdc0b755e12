import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { completeText } from "../../core/columns/text.js";
import { asText, option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Step, StepResult } from "../../core/stage/definition.js";
import { FieldAbsent, type FieldPath, fieldsBehind, requireField } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";
import { parseTemplate, type TemplatePart } from "./template-text.js";

/**
 * Makes text of each record: `{a.b}` is a field, `{}` the whole record, and `{{` and `}}` are braces.
 *
 * @example
 * await pipeline(fromFile("genes.fa"), parseFasta(), template("{id}: {sequence}"), toStdout());
 */
export const template = defineStage({
  name: "template",
  summary: "Make a line of text from each record's fields",
  family: "Write",
  argument: "text",
  options: {
    text: option.custom<string, TemplatePart[]>({
      summary: "Text with {field}, {a.b} or {} in it; \\t and \\n work",
      placeholder: "TEXT",
      required: true,
      role: "code",
      schema: { type: "string" },
      parse: (given) => parseTemplate(asText(given)),
    }),
  },
  examples: [
    {
      command: ["template", "{id}: {sequence}", "--from", "fasta"],
      input: ">one\nTHERECANBENOSPACE\n>two\nTHERECANBESEVERAL\nLINES\n",
      output: "one: THERECANBENOSPACE\ntwo: THERECANBESEVERALLINES\n",
    },
    { command: ["template", "{{{}}}\\t!"], input: "a\n", output: "{a}\t!\n" },
  ],
  takes: "any",
  gives: "text",
  scales: "per-record",
  needs({ text }) {
    // Bases that pass in pieces can be written only once, and not as JSON.
    const fields = fieldsOf(text);
    return fields.filter(isBases).length > 1 || fields.some((path) => path.length === 0) ? "whole" : "pieces";
  },
  traits: {
    origins({ text }) {
      const [field, ...others] = fieldsOf(text);
      return [{ path: [], source: field && others.length === 0 ? { field } : "computed" }];
    },
    givesFinishedText: true,
    namesFields: true,
  },
  uses: ({ text }) => fieldsBehind(fieldsOf(text)),
  start: ({ text }) => new Template(text),
});

function fieldsOf(parts: readonly TemplatePart[]): FieldPath[] {
  return parts.filter((part) => typeof part !== "string");
}

function isBases(part: TemplatePart): boolean {
  return typeof part !== "string" && part.length === 1 && part[0] === "sequence";
}

class Template implements Step<unknown, string> {
  private readonly paths: readonly FieldPath[];
  private readonly basesAt: number;

  constructor(private readonly parts: readonly TemplatePart[]) {
    this.paths = fieldsOf(parts);
    this.basesAt = parts.findIndex(isBases);
  }

  push(batch: Batch<unknown>): StepResult<string> {
    const columns = batch.spans(this.paths);
    const texts = completeText(columns);
    if (texts)
      return this.join(
        batch,
        this.parts.map((part) => (typeof part === "string" ? part : texts[this.paths.indexOf(part)])),
      );
    if (!batch.isPiece) return batch.map((record) => this.fill(record));
    const missing = this.paths.find((_, at) => columns?.[at].hasMissing) ?? [];
    return batch.opens ? batch.reject(0, new FieldAbsent(missing)) : undefined;
  }

  private fill(record: unknown): string {
    let text = "";
    for (const part of this.parts) text += typeof part === "string" ? part : textOf(requireField(record, part));
    return text;
  }

  /** Of a record in pieces, the first gets the text before the bases and the last gets the text after them. */
  private join(batch: Batch<unknown>, parts: readonly (string | Column)[]): StepResult<string> {
    const { basesAt } = this;
    const { opens } = batch;
    if (basesAt < 0 && !opens) return undefined;
    const closes = batch.closes || basesAt < 0;
    return batch.withText(parts.slice(opens ? 0 : basesAt, closes ? undefined : basesAt + 1), opens, closes);
  }
}
