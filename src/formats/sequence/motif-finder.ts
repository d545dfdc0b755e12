import type { Results } from "../../core/batch/batch.js";
import { type Batch, eachBatch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { absentIn } from "../../core/columns/column.js";
import { MIB } from "../../core/options/sizes.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import type { Sequenced } from "../../core/values/sequences.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  FIRST_PROBES,
  FORWARD_FIT,
  HIT_WORDS,
  MAX_HITS,
  PROBE_BYTES,
  PROBE_OFFSET,
  RESULT_OUT,
  RESULT_STOP,
  REVERSE_FIT,
} from "../../kernels/layout.js";
import { type Bases, BaseWindow } from "./base-window.js";
import { hitRecords } from "./motif-hits.js";
import { baseSetOf, complementOf } from "./nucleotides.js";

/** The sets that hold one base. An ambiguous base in a sequence matches nothing. */
const SINGLE_BASES = [1, 2, 4, 8];
/** The kernel needs room for the hits of at least one round. */
const MIN_HITS = 64;

/** Finds a motif on both strands, in whole records or their pieces. */
export class MotifFinder implements Step<Sequenced, Fields> {
  private readonly length: number;
  private readonly probes: number;
  private readonly window: BaseWindow;
  /** Holds one batch of hits. A batch of sequences may give hundreds of those. */
  private readonly arena: Arena;
  /** For a record in pieces: its first T or U, or 0 until one has come. */
  private partner = 0;

  constructor(motif: string, context: StageContext) {
    this.length = motif.length;
    this.probes = context.scratch().load(probesFor(motif));
    this.window = new BaseWindow(context.scratch(), () => motif.length - 1);
    this.arena = context.arena();
  }

  push(batch: Batch<Sequenced>): Results<Fields> {
    return this.window.read(batch, (some, bases) => {
      const [ids] = some.columns([["id"]]);
      if (!ids.hasMissing) return this.find(some, ids, bases);
      return eachBatch(some.splitAt(absentIn(ids, ["id"]).faults), (named) => this.push(named));
    });
  }

  private *find(batch: Batch<Sequenced>, ids: Column, bases: Bases): Results<Fields> {
    const { length, probes, arena } = this;
    const { letters, sets } = bases;
    if (batch.opens) this.partner = 0;
    if (batch.isPiece) this.partner ||= kernels().firstTOrU(letters.start(0), letters.end(0));
    // Each hit has a copy of its bases, so a long motif gets smaller batches.
    const maxHits = Math.max(MIN_HITS, Math.min(MAX_HITS, Math.floor(MIB / length)));
    for (let index = 0, from = 0; index < batch.length; ) {
      arena.reset();
      const address = arena.allocate(HIT_WORDS * 4);
      const count = kernels().findMotif(sets.address, batch.length, index, from, probes, length, address, maxHits);
      index = heap.words[RESULT_STOP];
      from = heap.words[RESULT_OUT];
      if (count > 0) yield hitRecords({ address, count, length, partner: this.partner, arena }, batch, ids, bases);
    }
  }
}

/** A probe for each base of a motif. The two strands take turns to choose their most specific. */
function probesFor(motif: string): Uint8Array {
  const forward = [...motif].map(baseSetOf);
  const reverse = forward.map(complementOf).reverse();
  const [ours, theirs] = [mostSpecificFirst(forward, reverse), mostSpecificFirst(reverse, forward)];
  const offsets = [...new Set(ours.flatMap((offset, turn) => [offset, theirs[turn]]))];
  const probes = Buffer.alloc(Math.max(offsets.length, FIRST_PROBES) * PROBE_BYTES);
  for (let at = 0; at < probes.length; at += PROBE_BYTES) {
    const offset = offsets[(at / PROBE_BYTES) % offsets.length];
    for (const base of SINGLE_BASES)
      probes[at + base] = (base & forward[offset] ? FORWARD_FIT : 0) | (base & reverse[offset] ? REVERSE_FIT : 0);
    probes.writeInt32LE(offset, at + PROBE_OFFSET * 4);
  }
  return probes;
}

/** The offsets in one strand's motif, by how many bases fit there, and then by how many fit on the other strand. */
function mostSpecificFirst(sets: readonly number[], others: readonly number[]): number[] {
  const size = (set: number): number => SINGLE_BASES.filter((base) => base & set).length;
  return [...sets.keys()].sort((a, b) => size(sets[a]) - size(sets[b]) || size(others[a]) - size(others[b]));
}
