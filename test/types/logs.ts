// Only compiled, never run: types.test.js checks it against the built declarations.
import type { AccessRecord, SyslogRecord } from "millrace";
import { extract, fromValues, multiline, parseLog, records } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const log = () => fromValues<string>([]);

expectTypeOf(records(log(), parseLog("access"))).toEqualTypeOf<Of<AccessRecord>>();
expectTypeOf(records(log(), parseLog("syslog", { year: 2025 }))).toEqualTypeOf<Of<SyslogRecord>>();
expectTypeOf(records(log(), parseLog<{ a: string }>("logfmt"))).toEqualTypeOf<Of<{ a: string }>>();
expectTypeOf(records(log(), extract<{ a: string }>(/(?<a>.)/))).toEqualTypeOf<Of<{ a: string }>>();
expectTypeOf(records(log(), multiline(/^\S/))).toEqualTypeOf<Of<string>>();
// @ts-expect-error Only syslog lacks a year.
parseLog("access", { year: 2025 });
