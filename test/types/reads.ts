// Only compiled, never run: types.test.js checks it against the built declarations.
import type { FastqRecord, Pair, TrimOptions } from "millrace";
import { fromFile, pair, parseFastq, records, trim } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const options: TrimOptions = { quality: 20, adapter: "AGATCGGAAGAGC", minLength: 30 };

expectTypeOf(records(fromFile("1.fq"), parseFastq(), trim(options))).toEqualTypeOf<Of<FastqRecord>>();
expectTypeOf(records(fromFile("1.fq"), parseFastq(), pair("2.fq"), trim(options))).toEqualTypeOf<Of<Pair>>();
// @ts-expect-error An adapter is text.
trim({ adapter: 1 });
