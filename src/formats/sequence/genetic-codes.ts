import { baseSetOf, complementOf } from "./nucleotides.js";

/** The standard code as NCBI lists it: the codons run from TTT to GGG, with the bases in this order. */
const BASE_ORDER = "TCAG";
const STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG";

/** NCBI's genetic codes by number, each as its differences from the standard code. */
export const GENETIC_CODES: Readonly<Record<number, Readonly<Record<string, string>>>> = {
  1: {},
  2: { AGA: "*", AGG: "*", ATA: "M", TGA: "W" },
  3: { ATA: "M", CTA: "T", CTC: "T", CTG: "T", CTT: "T", TGA: "W" },
  4: { TGA: "W" },
  5: { AGA: "S", AGG: "S", ATA: "M", TGA: "W" },
  6: { TAA: "Q", TAG: "Q" },
  9: { AAA: "N", AGA: "S", AGG: "S", TGA: "W" },
  10: { TGA: "C" },
  11: {},
  12: { CTG: "S" },
  13: { AGA: "G", AGG: "G", ATA: "M", TGA: "W" },
  14: { AAA: "N", AGA: "S", AGG: "S", TAA: "Y", TGA: "W" },
  15: { TAG: "Q" },
  16: { TAG: "L" },
  21: { AAA: "N", AGA: "S", AGG: "S", ATA: "M", TGA: "W" },
  22: { TAG: "L", TCA: "*" },
  23: { TTA: "*" },
  24: { AGA: "S", AGG: "K", TGA: "W" },
  25: { TGA: "G" },
  26: { CTG: "A" },
  27: { TAA: "Q", TAG: "Q", TGA: "W" },
  28: { TAA: "Q", TAG: "Q", TGA: "W" },
  29: { TAA: "Y", TAG: "Y" },
  30: { TAA: "E", TAG: "E" },
  31: { TAA: "E", TAG: "E", TGA: "W" },
  32: { TAG: "W" },
  33: { AGA: "S", AGG: "K", TAA: "Y", TGA: "W" },
};

const UNKNOWN = "X".charCodeAt(0);
const GAP = "-".charCodeAt(0);
/** Where the set of each of a codon's three bases lies in the index of the table. */
const SHIFTS = [0, 8, 4];

/**
 * The table for the kernel `translateCodons`: an amino acid for each three sets of bases. If `isReverse`, it is that of
 * their reverse complement.
 */
export function codonTable(code: number, isReverse: boolean): Uint8Array {
  const table = new Uint8Array(16 ** 3).fill(UNKNOWN);
  for (const [at, standard] of [...STANDARD].entries()) {
    const codon = [at >> 4, (at >> 2) & 3, at & 3].map((digit) => BASE_ORDER[digit]);
    const sets = isReverse ? codon.map(baseSetOf).map(complementOf).reverse() : codon.map(baseSetOf);
    const index = sets.reduce((sum, set, place) => sum | (set << SHIFTS[place]), 0);
    table[index] = (GENETIC_CODES[code][codon.join("")] ?? standard).charCodeAt(0);
  }
  // An ambiguous codon is split in two, whose indexes are lower. It has an amino acid if they agree on one.
  for (let index = 0; index < table.length; index++) {
    for (let shift = 0; shift < 12; shift += 4) {
      const set = index & (15 << shift);
      const lowest = set & -set;
      if (set === lowest) continue;
      const one = table[index - set + lowest];
      table[index] = one === table[index - lowest] ? one : UNKNOWN;
    }
  }
  table[0] = GAP;
  return table;
}
