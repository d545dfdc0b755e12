import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Step, StepResult } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { FieldAbsent, type FieldPath, fieldsBehind } from "../../core/values/fields.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { countGraphemes } from "./graphemes.js";
import type { SubjectColumn } from "./subject.js";
import { subjectColumn, subjectOf } from "./subject.js";

const UNITS = ["bytes", "utf16", "codepoints", "graphemes"] as const;
type Unit = (typeof UNITS)[number];

const MEASURES: Readonly<Record<Unit, (text: string) => number>> = {
  bytes: (text) => Buffer.byteLength(text),
  utf16: (text) => text.length,
  codepoints(text) {
    let count = 0;
    for (let at = 0; at < text.length; count++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
    return count;
  },
  graphemes: (text) => countGraphemes(text).count,
};

/**
 * Gives the length of each record: the characters of text, the elements of an array or the bases of a sequence.
 *
 * @example
 * records(fromFile("names.txt"), lines(), length({ unit: "graphemes" }))
 */
export const length: (options?: { unit?: Unit; field?: string }) => Stage<unknown, number> = defineStage({
  name: "length",
  summary: "Give the length of each text, array or sequence",
  family: "Reshape",
  options: {
    unit: option.choice(UNITS, { summary: "What to count in text; bytes are those of UTF-8", default: "codepoints" }),
    field: option.field({ summary: "Measure this field" }),
  },
  examples: [
    { command: ["length"], input: "møøse\n\n", output: "5\n0\n" },
    { command: ["length", "--unit", "bytes"], input: "møøse\n", output: "7\n" },
    { command: ["length", "--from", "fasta"], input: ">p\nACGT\nAC\n", output: "6\n" },
    { command: ["length", "--field", "tags", "--from", "ndjson"], input: '{"tags":["a","b"]}\n', output: "2\n" },
  ],
  takes: "any",
  gives: "any",
  scales: "per-record",
  needs: "pieces",
  traits: { namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ unit, field }, context) {
    // Read as binary, each byte of the input has become one character.
    return new LengthStep(unit === "bytes" && context.run.settings.encoding === BINARY ? "codepoints" : unit, field);
  },
});

class LengthStep implements Step {
  // Of a record in pieces: the length so far, and the last grapheme, which is counted with the next piece.
  private total = 0;
  private carried = "";

  constructor(
    private readonly unit: Unit,
    private readonly field: FieldPath | undefined,
  ) {}

  push(batch: Batch<unknown>): StepResult {
    const subject = subjectColumn(batch, this.field);
    if (batch.isPiece) return this.pushPiece(batch, subject);
    if (!subject) return batch.map((record) => this.ofValue(subjectOf(record, this.field)));
    const isBases = batch.kind === "sequence" && !subject.repeats;
    return batch.mapIndexes((index) => this.ofCell(subject.column, index, isBases));
  }

  private pushPiece(piece: Batch<unknown>, subject: SubjectColumn | undefined): StepResult {
    if (!subject) return piece.opens ? piece.reject(0, new FieldAbsent(this.field ?? [])) : undefined;
    const { column, repeats } = subject;
    if (piece.opens || repeats) {
      this.total = 0;
      this.carried = "";
    }
    if (this.unit === "graphemes" && piece.kind === "text") {
      const text = this.carried + column.text(0);
      const { count, last } = countGraphemes(text);
      this.total += count - (this.carried === "" ? 0 : 1);
      this.carried = text.slice(last);
    } else this.total += this.ofCell(column, 0, piece.kind === "sequence" && !repeats);
    return piece.closes ? piece.derive([this.total]) : undefined;
  }

  private ofCell(column: Column, index: number, isBases: boolean): number {
    const { unit } = this;
    // Even ASCII must be read for graphemes, since CR and LF make one.
    if (unit === "bytes" || isBases || (unit !== "graphemes" && column.isAscii(index))) return column.byteLength(index);
    return unit === "codepoints" ? column.codePoints(index) : MEASURES[unit](column.text(index));
  }

  private ofValue(value: unknown): number {
    if (typeof value === "string") return MEASURES[this.unit](value);
    if (Array.isArray(value)) return value.length;
    throw new DataError("WRONG_KIND", `needs text, an array or a sequence, but got ${describeValue(value)}`, {
      hint: "Name what to measure with --field, or make text of it with template.",
    });
  }
}
