import { JsonBlock } from "../../formats/json/block.js";
import { inexactNumber } from "../../formats/json/exact-numbers.js";
import { SequenceBlock } from "../../formats/sequence/block.js";
import { BadRecord } from "../batch/bad-record.js";
import type { Batch, Results } from "../batch/batch.js";
import type { Block } from "../batch/block.js";
import { asBytes } from "../batch/bytes.js";
import { PieceJoiner } from "../batch/piece-joiner.js";
import { TextBlock } from "../batch/text-block.js";
import { DataError, describeValue } from "../errors/errors.js";
import type { Invocation, Kind, Needs, StageContext, StepResult } from "../stage/definition.js";
import { type FieldPath, isObject } from "../values/fields.js";

/** The formats whose writers copy the text of a JSON record. */
const JSON_WRITERS: readonly (string | undefined)[] = ["json", "ndjson", "lines"];

/** Stands before each stage and gives it records in the form that it declared: whole, valid and of the right kind. */
export class InputGuard {
  private readonly needs: Needs;
  private readonly takes: Kind;
  private joiner: PieceJoiner | undefined;
  /** Whether the record now passing in pieces was refused at its first. */
  private dropping = false;

  private readonly limit: number;
  /** Under `--exact-numbers`, the fields of JSON records that the stage rebuilds. */
  private readonly rebuilt: readonly FieldPath[] | undefined;

  constructor(
    { definition, options }: Invocation,
    private readonly context: StageContext,
  ) {
    const { needs = "whole", takes } = definition;
    this.needs = typeof needs === "function" ? needs(options) : needs;
    this.takes = takes;
    this.limit = context.maxRecord;
    const keepsText =
      definition.gives === "same" || (definition.gives === "bytes" && JSON_WRITERS.includes(definition.format));
    if (context.run.settings.exactNumbers && !keepsText) this.rebuilt = definition.uses?.(options) ?? [[]];
  }

  admit(batch: Batch<unknown>): StepResult {
    if (this.takes === "bytes") return asBytes(batch);
    if (this.needs === "position") return batch;
    const { block } = batch;
    const takesPieces = this.needs === "pieces" || (this.needs === "text-pieces" && block instanceof TextBlock);
    const streaming = takesPieces && block.streams;
    if (batch.opens && batch.closes) return this.vet(batch, streaming ? Number.POSITIVE_INFINITY : this.limit);
    if (streaming) return this.admitPiece(batch);
    this.joiner ??= new PieceJoiner(this.limit, this.context.scratch());
    const joined = this.joiner.add(batch);
    return joined === undefined || joined instanceof BadRecord ? joined : this.vet(joined, this.limit);
  }

  private admitPiece(piece: Batch<unknown>): StepResult {
    if (!piece.opens) return this.dropping ? undefined : piece;
    const { block, rows } = piece;
    const fault = block.fault(rows[0], Number.POSITIVE_INFINITY) ?? this.misfitIn(block)?.(rows[0]);
    this.dropping = fault !== undefined;
    return fault ? new BadRecord(fault.locate(piece.place(0)), block.original(0), undefined, true) : piece;
  }

  private vet(batch: Batch<unknown>, limit: number): StepResult {
    const { block } = batch;
    const misfit = this.misfitIn(block) ?? this.inexactIn(block);
    if (block.isValid(limit) && !misfit) return batch;
    return splitAtFaults(batch, (row) => block.fault(row, limit) ?? misfit?.(row));
  }

  /** A test of each record's kind, unless the block's own kind settles it. */
  private misfitIn(block: Block<unknown>): ((row: number) => DataError | undefined) | undefined {
    if (this.takes === "any" || block instanceof (this.takes === "text" ? TextBlock : SequenceBlock)) return undefined;
    return (row) => this.misfit(block.record(row));
  }

  private inexactIn(block: Block<unknown>): ((row: number) => DataError | undefined) | undefined {
    const { rebuilt } = this;
    return rebuilt && block instanceof JsonBlock ? (row) => inexactNumber(block.text(row), rebuilt) : undefined;
  }

  private misfit(record: unknown): DataError | undefined {
    const text = this.takes === "text";
    if (typeof (text ? record : isObject(record) && record.sequence) === "string") return undefined;
    return new DataError(
      "WRONG_KIND",
      `needs ${text ? "text" : "a sequence record"}, but got ${describeValue(record)}`,
      {
        hint: text ? "Make text of it with template or map." : "Give it records with an id and a sequence.",
      },
    );
  }
}

/** Splits a batch around the records that have a fault. Those are taken from `given`, if the batch was made of it. */
export function* splitAtFaults<T>(
  batch: Batch<T>,
  faultOf: (row: number) => DataError | undefined,
  given: Batch<unknown> = batch,
): Results<T> {
  let from = 0;
  for (let index = 0; index < batch.length; index++) {
    const fault = faultOf(batch.rows[index]);
    if (!fault) continue;
    yield batch.slice(from, index);
    yield given.reject(index, fault);
    from = index + 1;
  }
  yield batch.slice(from);
}
