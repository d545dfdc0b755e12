import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFasta, formatFastq, map, parseFastq, parseNdjson, set } from "../../../src/index.ts";
import { chunked, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 3 });
const odd = fc.oneof(text(...' \t\r\n+@>;#1é\x7f"\\A', "\ud800"), fc.constantFrom(null, 12, true));
const padded = odd.map((value) => (typeof value === "string" ? value.padStart(18, "A") : value));
const read = { id: "r", description: "x y", sequence: "A".repeat(18), quality: "I".repeat(18) };

test.for([
  ["FASTA", () => formatFasta({ width: 7 })],
  ["FASTQ", formatFastq],
])("%s is written and refused alike from columns and from objects", async ([, writer]) => {
  const output = (source, ...stages) => written([...source, ...stages, writer()], { onError: "skip" });
  const asObjects = () => map((record) => structuredClone(record));
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(read)),
    fc.oneof(odd, padded, fc.constant(`+${"A".repeat(17)}`)),
    async (field, value) => {
      const fromFastq = () => [
        chunked(`@r x y\n${read.sequence}\n+\n${read.quality}\n`.repeat(2)),
        parseFastq(),
        set({ [field]: () => value }),
      ];
      const fromJson = () => [
        chunked([read, { ...read, [field]: value }].map((record) => JSON.stringify(record)).join("\n")),
        parseNdjson(),
      ];
      for (const source of [fromFastq, fromJson])
        expect(await output(source())).toBe(await output(source(), asObjects()));
    },
  );
  await check(property, { numRuns: 60 });
});
