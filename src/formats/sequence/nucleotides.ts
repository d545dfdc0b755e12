import type { Faults } from "../../core/columns/column.js";
import { Column } from "../../core/columns/column.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { kernels } from "../../kernels/instance.js";
import { OTHER } from "../../kernels/layout.js";

/** The IUPAC code of each set of bases. A set has a bit each for A, C, G and T, from the lowest up. */
const CODES = "-ACMGRSVTWYHKDBN";
const NOT_A_CODE = /[^ACGTURYSWKMBDHVNXacgturyswkmbdhvnx.-]/u;

/** The set of bases for which a letter stands; 0 if it is no IUPAC code. */
export function baseSetOf(letter: string): number {
  return Math.max(0, CODES.indexOf(letter.toUpperCase().replace("U", "T")));
}

/** The complements of a set of bases, which is its four bits in reverse. */
export function complementOf(set: number): number {
  return ((set & 1) << 3) | ((set & 2) << 1) | ((set & 4) >> 1) | (set >> 3);
}

/** A column with a set of bases for each letter. Its faults count bases as if `offset` came before each cell. */
export function baseSets(bases: Column, offset: number): Column {
  const { length, arena } = bases;
  const sets = Column.allocate(length, arena);
  kernels().encodeBases(bases.address, length, sets.address, arena.allocate(bases.totalLength()));
  if (sets.has(OTHER)) sets.faults = faultsOf(bases, sets, offset);
  return sets;
}

function faultsOf(bases: Column, sets: Column, offset: number): Faults {
  const faults = new Map<number, DataError>();
  for (let index = 0; index < sets.length; index++) {
    const found = sets.isOpaque(index) && NOT_A_CODE.exec(String(bases.value(index)));
    if (!found) continue;
    const reason = `${describeValue(found[0])}, at base ${offset + found.index + 1}, is no nucleotide code`;
    const hint = "Is this a protein? --on-error skip skips such records.";
    faults.set(index, new DataError("NOT_NUCLEOTIDE", reason, { hint }));
  }
  return faults;
}
