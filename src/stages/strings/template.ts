import { Batch } from "../../core/batch/batch.js";
import { allRows } from "../../core/batch/block.js";
import { type Strand, Weave } from "../../core/batch/gather.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { asText, option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step, StepResult } from "../../core/stage/definition.js";
import { FieldAbsent, type FieldPath, fieldsBehind, requireField } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";
import { SequenceBlock } from "../../formats/sequence/block.js";
import { END, START } from "../../kernels/layout.js";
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
  format: "lines",
  uses: ({ text }) => fieldsBehind(fieldsOf(text)),
  start: ({ text }, context) => new Template(text, context),
});

function fieldsOf(parts: readonly TemplatePart[]): FieldPath[] {
  return parts.filter((part) => typeof part !== "string");
}

function isBases(part: TemplatePart): boolean {
  return typeof part !== "string" && part.length === 1 && part[0] === "sequence";
}

class Template implements Step<unknown, string> {
  private readonly weaves = new Map<string, Weave>();
  private readonly basesAt: number;

  constructor(
    private readonly parts: readonly TemplatePart[],
    private readonly context: StageContext,
  ) {
    this.basesAt = parts.findIndex(isBases);
  }

  push(batch: Batch<unknown>): StepResult<string> {
    const { block } = batch;
    if (!(block instanceof SequenceBlock || block instanceof TextBlock))
      return batch.map((record) => this.fill(record));
    const strands = this.parts.map((part) => (typeof part === "string" ? part : columnOf(block, part)));
    if (strands.every((strand) => strand !== undefined)) return this.weave(block, batch, strands);
    if (batch.opens && batch.closes) return batch.map((record) => this.fill(record));
    const missing = fieldsOf(this.parts).find((path) => !columnOf(block, path)) ?? [];
    return batch.opens ? batch.reject(0, new FieldAbsent(missing)) : undefined;
  }

  private fill(record: unknown): string {
    let text = "";
    for (const part of this.parts) text += typeof part === "string" ? part : textOf(requireField(record, part));
    return text;
  }

  /** Of a record in pieces, the first gets the text before the bases and the last gets the text after them. */
  private weave(block: SequenceBlock | TextBlock, batch: Batch<unknown>, strands: Strand[]): StepResult<string> {
    const { basesAt } = this;
    if (basesAt < 0 && !batch.opens) return undefined;
    const { opens } = batch;
    const closes = batch.closes || basesAt < 0;
    const key = `${block.format} ${opens} ${closes}`;
    let weave = this.weaves.get(key);
    if (!weave) {
      weave = new Weave(strands.slice(opens ? 0 : basesAt, closes ? undefined : basesAt + 1), this.context.scratch);
      this.weaves.set(key, weave);
    }
    return new Batch(weave.weave(block, batch), allRows(batch.length), opens, closes);
  }
}

function columnOf(block: SequenceBlock | TextBlock, path: FieldPath): Strand | undefined {
  if (block instanceof TextBlock) return path.length === 0 ? [START, END] : undefined;
  return path.length === 1 ? block.column(path[0]) : undefined;
}
