import type { Batch } from "../../core/batch/batch.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { type FieldPath, isObject, requireField } from "../../core/values/fields.js";
import { SequenceBlock } from "../../formats/sequence/block.js";
import { BASES, END, QUALITY, START } from "../../kernels/layout.js";

/** Where in a block's bytes the text lies that a stage looks at, so that no string need be built. */
export interface Column {
  readonly block: TextBlock | SequenceBlock;
  readonly from: number;
  readonly to: number;
  /** Whether it belongs to the header, which each piece of a record has whole. */
  readonly repeats: boolean;
}

/** What a stage looks at in a record: the field if one is named, else a sequence's bases, else the record itself. */
export function subjectOf(record: unknown, field: FieldPath | undefined): unknown {
  const value = field ? requireField(record, field) : record;
  return isObject(value) && typeof value.sequence === "string" ? value.sequence : value;
}

/** The same as a column of bytes. Records that come in pieces have one, unless they lack the field. */
export function subjectColumn({ block }: Batch<unknown>, field: FieldPath | undefined): Column | undefined {
  if (block instanceof TextBlock) return field ? undefined : { block, from: START, to: END, repeats: false };
  if (!(block instanceof SequenceBlock)) return undefined;
  const marks = block.column(field?.join(".") ?? "sequence");
  return marks && { block, from: marks[0], to: marks[1], repeats: marks[0] !== BASES && marks[0] !== QUALITY };
}

export function bytesIn({ block, from, to }: Column, row: number): number {
  return block.word(row, to) - block.word(row, from);
}
