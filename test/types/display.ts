// Only compiled, never run: types.test.js checks it against the built declarations.
import { convert, formatCsv, formatMarkdown, formatTable, fromValues, pipeline, records, toStdout } from "millrace";
import { expectTypeOf } from "vitest";

expectTypeOf(records(fromValues([{ a: 1 }]), convert())).toEqualTypeOf<AsyncGenerator<{ a: number }, void>>();

await pipeline(fromValues([{ a: 1 }]), formatTable(), toStdout());
await pipeline(fromValues([{ a: 1 }]), formatMarkdown(), toStdout());
await pipeline(fromValues([{ a: 1 }]), formatCsv({ allColumns: true }), toStdout());
