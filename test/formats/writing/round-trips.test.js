import fc from "fast-check";
import { expect, test } from "vitest";
import {
  formatCsv,
  formatFasta,
  formatFastq,
  formatJson,
  formatNdjson,
  formatTsv,
  fromValues,
  parseCsv,
  parseFasta,
  parseFastq,
  parseJson,
  parseNdjson,
  parseTsv,
} from "../../../src/index.ts";
import { chunked, chunkSizes, collect, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

const textOf = (signs, more) => fc.string({ unit: fc.constantFrom(...signs), maxLength: 6, ...more });
const plain = { noNullPrototype: true, maxKeys: 4 };

const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constantFrom(null, true, false, "\ud800", 2n ** 64n + 1n, -(2n ** 53n)),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.string({ unit: "binary" }),
    ),
    fc.array(tie("json"), { maxLength: 4 }),
    fc.dictionary(fc.string(), tie("json"), plain),
  ),
}));

function tables(names) {
  const cell = textOf([...'a1é ,;|\t"\\\r\n=', "\ufeff", "\x1a", "sep="]);
  return fc
    .uniqueArray(names, { minLength: 1, maxLength: 4 })
    .chain((keys) => fc.array(fc.tuple(...keys.map((key) => fc.tuple(fc.constant(key), cell)))))
    .map((rows) => rows.map((row) => Object.fromEntries(row)));
}

const csvNames = fc.oneof(textOf('ab é.,;|\t"\n'), fc.constant("__proto__"));
const tsvNames = textOf('abé.,"\\\t\n', { minLength: 1 });
const header = { id: textOf("ab>@+é", { minLength: 1 }), description: textOf("a >@\té").map((text) => text.trim()) };
const fasta = fc.record({ ...header, sequence: textOf("ACGTn*-", { maxLength: 150, size: "max" }) }, plain);
const fastq = fc
  .tuple(fasta, textOf("@+I!~", { minLength: 1 }))
  .map(([record, marks]) => ({ ...record, quality: "".padEnd(record.sequence.length, marks) }));

test.each([
  ["JSON", fc.array(json), () => formatJson(), parseJson],
  ["indented JSON", fc.array(json), () => formatJson({ indent: 2 }), parseJson],
  ["NDJSON", fc.array(json), () => formatNdjson(), parseNdjson],
  ["CSV", tables(csvNames), () => formatCsv(), parseCsv],
  ["TSV", tables(tsvNames), () => formatTsv(), parseTsv],
  ["FASTA", fc.array(fasta), () => formatFasta(), parseFasta],
  ["FASTQ", fc.array(fastq), () => formatFastq(), parseFastq],
])("%s is read back as it was written", (_, lists, writer, reader) =>
  check(
    fc.asyncProperty(lists, chunkSizes, async (values, sizes) => {
      const text = await written([fromValues(values), writer()]);
      expect(await collect(chunked(text, sizes), reader())).toEqual(values);
    }),
    { numRuns: 150 },
  ),
);
