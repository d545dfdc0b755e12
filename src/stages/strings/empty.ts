import type { Batch } from "../../core/batch/batch.js";
import { DataError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Step, StepResult } from "../../core/stage/definition.js";
import { FieldAbsent, type FieldPath, fieldsBehind, isPlainObject } from "../../core/values/fields.js";
import type { SubjectColumn } from "./subject.js";
import { subjectColumn, subjectOf } from "./subject.js";

const NOT_SPACE = /\P{White_Space}/u;

const options = {
  blank: option.flag({ summary: "Count text of nothing but white space as empty too" }),
  field: option.field({ summary: "Look only at this field" }),
};
type Chosen = Values<typeof options>;

const shared = {
  family: "Select",
  options,
  takes: "any",
  gives: "same",
  scales: "per-record",
  // Pieces of white space would have to be held until it is known whether the record is kept.
  needs: ({ blank }: Chosen) => (blank ? "whole" : "pieces"),
  traits: { namesFields: true },
  uses: ({ field = [] }: Chosen) => fieldsBehind([field]),
} as const;

/**
 * Drops text with no characters, arrays with no elements and sequences with no bases. `null`, 0 and `false` are kept.
 *
 * @example
 * await pipeline(fromFile("notes.txt"), lines(), dropEmpty({ blank: true }), toStdout());
 */
export const dropEmpty = defineStage({
  ...shared,
  name: "drop-empty",
  summary: "Drop empty text, arrays and sequences",
  examples: [
    { command: ["drop-empty"], input: "a\n\n \nb\n", output: "a\n \nb\n" },
    { command: ["drop-empty", "--blank"], input: "a\n\n \nb\n", output: "a\nb\n" },
    { command: ["drop-empty", "--from", "fasta"], input: ">p\n>q\nAC\n", output: ">q\nAC\n" },
  ],
  start: ({ blank, field }) => new EmptyFilter(false, blank, field),
});

/**
 * Keeps just the records that `dropEmpty` drops.
 *
 * @example
 * records(fromFile("people.csv"), parseCsv(), keepEmpty({ field: "email" }))
 */
export const keepEmpty = defineStage({
  ...shared,
  name: "keep-empty",
  summary: "Keep only empty text, arrays and sequences",
  examples: [
    { command: ["keep-empty", "then", "count"], input: "a\n\n\nb\n", output: "2\n" },
    { command: ["keep-empty", "--field", "b", "--from", "csv"], input: "a,b\n1,\n2,x\n", output: "a,b\n1,\n" },
  ],
  start: ({ blank, field }) => new EmptyFilter(true, blank, field),
});

class EmptyFilter implements Step {
  /** Whether any piece so far of the current record had text. */
  private hasContent = false;

  constructor(
    private readonly keepsEmpty: boolean,
    private readonly blank: boolean,
    private readonly field: FieldPath | undefined,
  ) {}

  push(batch: Batch<unknown>): StepResult {
    const subject = subjectColumn(batch, this.field);
    if (batch.isPiece) return this.pushPiece(batch, subject);
    if (!subject)
      return batch.filterReadOnly((record) => this.isEmpty(subjectOf(record, this.field)) === this.keepsEmpty);
    const { column } = subject;
    return batch.where((index) => (this.blank ? column.isBlank(index) : column.isEmpty(index)) === this.keepsEmpty);
  }

  /** Empty pieces add nothing to a record, so the first that has content can open it in their place. */
  private pushPiece(piece: Batch<unknown>, subject: SubjectColumn | undefined): StepResult {
    if (!subject) return piece.opens ? piece.reject(0, new FieldAbsent(this.field ?? [])) : undefined;
    const { opens, closes } = piece;
    const hadContent = !opens && this.hasContent;
    this.hasContent = hadContent || !subject.column.isEmpty(0);
    if (subject.repeats) return this.hasContent === this.keepsEmpty ? undefined : piece;
    if (this.keepsEmpty) return closes && !this.hasContent ? piece.asPiece(true, true) : undefined;
    return this.hasContent ? piece.asPiece(!hadContent, closes) : undefined;
  }

  private isEmpty(value: unknown): boolean {
    if (typeof value === "string") return this.blank ? !NOT_SPACE.test(value) : value === "";
    if (this.field || !isPlainObject(value)) return Array.isArray(value) && value.length === 0;
    throw new DataError("WRONG_KIND", "the record has fields, and none is named", {
      hint: "Say which one may be empty with --field.",
    });
  }
}
