import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import { tooLateToSkip } from "../../core/batch/record-loops.js";
import { Column } from "../../core/columns/column.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { kernels } from "../../kernels/instance.js";
import type { Scratch } from "../../kernels/scratch.js";
import { baseSets } from "./nucleotides.js";

/** The bases of a batch. For a piece of a record, they begin with those that were kept from the pieces before. */
export interface Bases {
  readonly letters: Column;
  /** The same bases as `baseSets` encodes them. */
  readonly sets: Column;
  /** How many bases of the record come before these. */
  readonly offset: number;
}

/** Gives a stage the checked bases of each batch, and carries some over from one piece of a record to the next. */
export class BaseWindow {
  /** The bases that are kept lie at the start of the scratch memory. */
  private kept = 0;
  private offset = 0;
  /** Whether the record now passing in pieces was refused at its first. */
  private isDropping = false;

  constructor(
    private readonly scratch: Scratch,
    /** How many bases at the end of a piece are needed again, given how many the record has had so far. */
    private readonly overlap: (seen: number) => number,
  ) {}

  /** Calls `use` for each run of records that hold only nucleotides. The others are bad records. */
  *read<T>(batch: Batch<Sequenced>, use: (batch: Batch<Sequenced>, bases: Bases) => Results<T>): Results<T> {
    const letters = batch.columns([["sequence"]])[0].unescaped();
    if (batch.isPiece) return yield* this.readPiece(batch, letters, use);
    const sets = baseSets(letters, 0);
    if (sets.faults.size === 0) yield* use(batch, { letters, sets, offset: 0 });
    else yield* eachBatch(batch.splitAt(sets.faults), (good) => this.read(good, use));
  }

  private *readPiece<T>(
    piece: Batch<Sequenced>,
    added: Column,
    use: (batch: Batch<Sequenced>, bases: Bases) => Results<T>,
  ): Results<T> {
    if (piece.opens) [this.kept, this.offset, this.isDropping] = [0, 0, false];
    if (this.isDropping) return;
    const { offset, kept } = this;
    const length = kept + added.byteLength(0);
    const start = this.scratch.reserve(length, kept);
    kernels().move(start + kept, added.start(0), length - kept);
    const letters = Column.ofRanges(
      1,
      piece.arena,
      () => start,
      () => start + length,
    );
    const sets = baseSets(letters, offset);
    if (sets.faults.size > 0) return yield this.refuse(piece, sets.faults.get(0));
    yield* use(piece, { letters, sets, offset });
    this.kept = Math.min(length, this.overlap(offset + length));
    this.offset += length - this.kept;
    kernels().move(start, start + length - this.kept, this.kept);
  }

  private refuse(piece: Batch<Sequenced>, fault: unknown): BadRecord {
    const bad = piece.reject(0, fault);
    if (!piece.opens) throw tooLateToSkip(bad);
    this.isDropping = true;
    return new BadRecord(bad.error, bad.original?.slice(0, EXCERPT_BYTES), undefined, true);
  }
}
