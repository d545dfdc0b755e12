import { BadRecord } from "../batch/bad-record.js";
import type { Batch, Results } from "../batch/batch.js";
import type { Block } from "../batch/block.js";
import { asBytes } from "../batch/bytes.js";
import { PieceJoiner } from "../batch/piece-joiner.js";
import { DataError, describeValue } from "../errors/errors.js";
import type { Invocation, Kind, Needs, StageContext, StepResult } from "../stage/definition.js";
import { asWriter } from "../stage/writer.js";
import type { FieldPath } from "../values/fields.js";
import { isPair, isSequenced } from "../values/sequences.js";

/** The formats whose writers copy the text of a JSON record. */
const JSON_WRITERS: readonly (string | undefined)[] = ["json", "ndjson", "lines"];

/** Checks a stage's input, so that it gets records in the form that it declared: whole, valid and of the right kind. */
export class InputGuard {
  private readonly needs: Needs;
  private readonly takes: Kind;
  private readonly takesPairs: boolean;
  private joiner: PieceJoiner | undefined;
  /** Whether the record now passing in pieces was refused at its first. */
  private dropping = false;

  private readonly limit: number;
  /** Under `--exact-numbers`, the fields of JSON records that the stage rebuilds. */
  private readonly rebuilt: readonly FieldPath[] | undefined;

  /** Under `--exact-numbers`, the fields that the stage reads. A table's typed cells are always read as doubles. */
  private readonly read: readonly FieldPath[] | undefined;

  constructor(
    { definition, options }: Invocation,
    private readonly context: StageContext,
  ) {
    const { needs = "whole", takes } = definition;
    this.needs = typeof needs === "function" ? needs(options) : needs;
    this.takes = takes;
    this.takesPairs = definition.traits?.takesPairs ?? false;
    this.limit = context.maxRecord;
    const keepsText =
      definition.gives === "same" ||
      (definition.gives === "bytes" && JSON_WRITERS.includes(asWriter(definition).format));
    if (!context.run.settings.exactNumbers) return;
    this.read = definition.uses?.(options);
    if (!keepsText) this.rebuilt = this.read ?? [[]];
  }

  admit(batch: Batch<unknown>): StepResult {
    if (this.takes === "bytes") return asBytes(batch);
    if (this.needs === "position") return batch;
    const { block } = batch;
    const takesPieces = this.needs === "pieces" || (this.needs === "text-pieces" && block.kind === "text");
    const streaming = takesPieces && block.streamedField !== undefined;
    if (batch.opens && batch.closes) return this.check(batch, streaming ? Number.POSITIVE_INFINITY : this.limit);
    if (streaming) return this.admitPiece(batch);
    this.joiner ??= new PieceJoiner(this.limit, this.context.scratch());
    const joined = this.joiner.add(batch);
    return joined === undefined || joined instanceof BadRecord ? joined : this.check(joined, this.limit);
  }

  private admitPiece(piece: Batch<unknown>): StepResult {
    if (!piece.opens) return this.dropping ? undefined : piece;
    const { block, rows } = piece;
    const fault = block.fault?.(rows[0], Number.POSITIVE_INFINITY) ?? this.kindTestFor(block)?.(rows[0]);
    this.dropping = fault !== undefined;
    return fault ? new BadRecord(fault.locate(piece.place(0)), block.original(0), undefined, true) : piece;
  }

  private check(batch: Batch<unknown>, limit: number): StepResult {
    const { block } = batch;
    const test = this.kindTestFor(block) ?? this.exactnessTestFor(block);
    if ((block.isValid?.(limit) ?? true) && (!test || this.hasSequenceColumn(batch))) return batch;
    return splitAtFaults(batch, (row) => block.fault?.(row, limit) ?? test?.(row));
  }

  /** Whether a column shows that all records are sequences, so that none has to be built to be tested. */
  private hasSequenceColumn(batch: Batch<unknown>): boolean {
    if (this.takes !== "sequence" || batch.kind === "sequence" || !batch.fieldNames?.includes("sequence")) return false;
    return batch.spans([["sequence"]])?.[0].isText ?? false;
  }

  /** A test of each record's kind, unless the block's own kind settles it. */
  private kindTestFor(block: Block<unknown>): ((row: number) => DataError | undefined) | undefined {
    if (this.takes === "any" || this.takes === block.kind || (this.takesPairs && block.kind === "pair"))
      return undefined;
    return (row) => this.wrongKind(block.record(row));
  }

  private exactnessTestFor(block: Block<unknown>): ((row: number) => DataError | undefined) | undefined {
    const rebuilt = this.rebuilt ?? (block.kind === "row" ? this.read : undefined);
    return rebuilt && block.inexactNumber ? (row) => block.inexactNumber?.(row, rebuilt) : undefined;
  }

  private wrongKind(record: unknown): DataError | undefined {
    const text = this.takes === "text";
    if (text ? typeof record === "string" : isSequenced(record) || (this.takesPairs && isPair(record)))
      return undefined;
    if (isPair(record)) {
      return new DataError("WRONG_KIND", "cannot take a pair of reads", {
        hint: "Separate the mates first, with flat-map '[r.first, r.second]'.",
      });
    }
    return new DataError(
      "WRONG_KIND",
      `needs ${text ? "text" : "a sequence record"}, but got ${describeValue(record)}`,
      {
        hint: text
          ? "Make text of it with template or map."
          : "Give it records with an id and a sequence. To write other records, add --to ndjson.",
      },
    );
  }
}

/** Splits a batch around the rows for which a function gives an error. */
export function splitAtFaults<T>(batch: Batch<T>, faultOf: (row: number) => DataError | undefined): Results<T> {
  const faults = new Map<number, DataError>();
  for (let index = 0; index < batch.length; index++) {
    const fault = faultOf(batch.rows[index]);
    if (fault) faults.set(index, fault);
  }
  return batch.splitAt(faults);
}
