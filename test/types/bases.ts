// Only compiled, never run: types.test.js checks it against the built declarations.
import type { FastaRecord, MotifHit } from "millrace";
import { fromFile, fromValues, lines, locate, parseFastq, records, translate } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const file = () => fromFile("reads.fq");

expectTypeOf(records(file(), parseFastq(), locate("GAATTC"))).toEqualTypeOf<Of<MotifHit>>();
expectTypeOf(records(file(), parseFastq(), translate({ frame: -1 }))).toEqualTypeOf<Of<FastaRecord>>();
expectTypeOf(records(fromValues([{ sequence: "ATG", lane: 1 }]), translate())).toEqualTypeOf<
  Of<{ sequence: string; lane: number }>
>();

// @ts-expect-error: there is no frame 4
translate({ frame: 4 });
// @ts-expect-error: lines are not sequences
records(file(), lines(), locate("GAATTC"));
