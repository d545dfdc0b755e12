import type { Column } from "../../core/columns/column.js";
import { describeValue } from "../../core/errors/errors.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { ADAPTER_SCAN_BASES, ALIGNMENT_CELL_BYTES } from "../../kernels/layout.js";
import { baseSetOf } from "./nucleotides.js";

/** A match may have one error for this many bases of the adapter, not counting N. */
const BASES_PER_ERROR = 10;
/** A shorter match at the end of a read is too likely to be chance. */
const MIN_OVERLAP = 3;
const BYTE_VALUES = 256;

/** An adapter in upper case, with T for U and N for I (inosine). It throws to say what is wrong. */
export function parseAdapter(text: string): string {
  const wrong = /[^ACGTURYSWKMBDHVNI]/i.exec(text);
  if (wrong)
    throw new Error(
      `has ${describeValue(wrong[0])}, which is no IUPAC nucleotide code\nGive the bases of a 3' adapter, such as AGATCGGAAGAGC.`,
    );
  const bases = text.toUpperCase().replaceAll("U", "T").replaceAll("I", "N");
  if (!/[^N]/.test(bases)) throw new Error("needs at least one base that is not N");
  return bases;
}

/** A 3' adapter, laid out for the kernel that finds it. */
export class Adapter {
  private readonly masks: number;
  private readonly allowedErrors: number;
  private readonly column: number;

  /** The arena must not be reset while the adapter is in use. */
  constructor(
    private readonly bases: string,
    arena: Arena,
  ) {
    this.masks = arena.words(matchMasks(bases));
    this.allowedErrors = arena.words(allowedErrors(bases));
    this.column = arena.allocate((bases.length + 1) * ALIGNMENT_CELL_BYTES);
  }

  /** How many bases of each read lie before the adapter. Only the first `lengths` of them are searched. */
  lengthsBefore({ address, length, arena }: Column, lengths: Int32Array): Int32Array {
    const out = arena.words(lengths);
    kernels().trimAdapters(address, length, this.bases.length, this.masks, this.allowedErrors, this.column, out);
    return heap.words.subarray(out >> 2, (out >> 2) + length);
  }
}

/** For each 64 bases of the adapter and each byte of a read, two words with a bit for each base that the byte matches. */
function matchMasks(bases: string): Int32Array {
  const masks = new Int32Array(Math.ceil(bases.length / ADAPTER_SCAN_BASES) * BYTE_VALUES * 2);
  // As in cutadapt, a read's U counts as T only if the adapter has a wildcard.
  const readLetters = /[^ACGT]/.test(bases) ? "ACGTUacgtu" : "ACGTacgt";
  for (const [index, code] of [...bases].entries()) {
    const letters = [...readLetters].filter((letter) => baseSetOf(letter) & baseSetOf(code));
    const bytes = code === "N" ? Array(BYTE_VALUES).keys() : Buffer.from(letters.join(""));
    const table = Math.floor(index / ADAPTER_SCAN_BASES) * BYTE_VALUES;
    for (const byte of bytes) masks[(table + byte) * 2 + ((index >> 5) & 1)] |= 1 << (index & 31);
  }
  return masks;
}

/** The most errors that a match of each length may have; -1 if it is too short. */
function allowedErrors(bases: string): number[] {
  let counted = 0;
  return Array.from({ length: bases.length + 1 }, (_, length) => {
    if (length > 0 && bases[length - 1] !== "N") counted++;
    return length < Math.min(MIN_OVERLAP, bases.length) ? -1 : Math.floor(counted / BASES_PER_ERROR);
  });
}
