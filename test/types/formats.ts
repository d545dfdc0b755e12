// Only compiled, never run: types.test.js checks it against the built declarations.
import { defineFormat, type Format, fromFile, fromValues, map, pipeline, records, runConfig, toFile } from "millrace";
import { expectTypeOf } from "vitest";

const pairs = defineFormat({
  name: "pairs",
  read: { parse: (line) => (line === "" ? undefined : { key: line, size: line.length }) },
  write: { format: ({ key, size }) => `${key}=${size.toFixed()}`, header: (first) => first?.key },
});
expectTypeOf(pairs).toEqualTypeOf<Format<{ key: string; size: number }>>();

const sizes = records(
  fromFile("in"),
  pairs.reader(),
  map((r) => r.size),
);
expectTypeOf(sizes).toEqualTypeOf<AsyncGenerator<number, void>>();

await pipeline(fromValues([{ key: "a", size: 1 }]), pairs.writer(), toFile("out"));
await pipeline(fromFile("in"), toFile("out"), { formats: [pairs], from: "pairs" });
await runConfig("p.yaml", { formats: [pairs] });

// @ts-expect-error: the writer needs the format's own records.
await pipeline(fromValues([1]), pairs.writer(), toFile("out"));
// @ts-expect-error: format must give text.
defineFormat({ name: "n", write: { format: () => 1 } });
