import type { Batch } from "../../core/batch/batch.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Step, StepResult } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { FieldAbsent, type FieldPath, fieldsBehind } from "../../core/values/fields.js";
import { SequenceBlock } from "../../formats/sequence/block.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { kernels } from "../../kernels/instance.js";
import { FLAGS, NON_ASCII } from "../../kernels/layout.js";
import { countGraphemes } from "./graphemes.js";
import { bytesIn, type Column, subjectColumn, subjectOf } from "./subject.js";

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
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ unit, field }, context) {
    // Read as binary, each byte of the input has become one character.
    return new Ruler(unit === "bytes" && context.run.settings.encoding === BINARY ? "codepoints" : unit, field);
  },
});

class Ruler implements Step {
  // Of a record in pieces: the length so far, and the last grapheme, which is counted with the next piece.
  private total = 0;
  private carried = "";

  constructor(
    private readonly unit: Unit,
    private readonly field: FieldPath | undefined,
  ) {}

  push(batch: Batch<unknown>): StepResult {
    const column = subjectColumn(batch, this.field);
    if (!(batch.opens && batch.closes)) return this.pushPiece(batch, column);
    if (!column) return batch.map((record) => this.ofValue(subjectOf(record, this.field)));
    const lengths = new Array<number>(batch.length);
    for (let index = 0; index < lengths.length; index++) lengths[index] = this.ofRow(column, batch.rows[index]);
    return batch.derive(lengths);
  }

  private pushPiece(piece: Batch<unknown>, column: Column | undefined): StepResult {
    if (!column) return piece.opens ? piece.reject(0, new FieldAbsent(this.field ?? [])) : undefined;
    const [row] = piece.rows;
    if (piece.opens || column.repeats) {
      this.total = 0;
      this.carried = "";
    }
    if (this.unit === "graphemes" && !(column.block instanceof SequenceBlock)) {
      const text = this.carried + column.block.text(row);
      const { count, last } = countGraphemes(text);
      this.total += count - (this.carried === "" ? 0 : 1);
      this.carried = text.slice(last);
    } else this.total += this.ofRow(column, row);
    return piece.closes ? piece.derive([this.total]) : undefined;
  }

  private ofRow(column: Column, row: number): number {
    const { block, from, to } = column;
    const { unit } = this;
    const isBases = block instanceof SequenceBlock && !column.repeats;
    // Even ASCII needs a look for graphemes, since CR and LF make one.
    const isPlain = unit !== "graphemes" && !(block.word(row, FLAGS) & NON_ASCII);
    if (unit === "bytes" || isBases || isPlain) return bytesIn(column, row);
    if (unit === "codepoints") return kernels().countCodePoints(block.word(row, from), block.word(row, to));
    return MEASURES[unit](block.text(row, from, to));
  }

  private ofValue(value: unknown): number {
    if (typeof value === "string") return MEASURES[this.unit](value);
    if (Array.isArray(value)) return value.length;
    throw new DataError("WRONG_KIND", `needs text, an array or a sequence, but got ${describeValue(value)}`, {
      hint: "Name what to measure with --field, or make text of it with template.",
    });
  }
}
