import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFasta, formatLines, formatNdjson, fromValues, parseFasta, template } from "../../../src/index.ts";
import { chunked, collect, wrapped, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";
import { fastaTexts, plainFasta } from "../sequence/plain-fasta.js";

test("format-fasta and template write the same from a file's bytes as from values", () =>
  check(
    fc.asyncProperty(fastaTexts, fc.nat(70), async (text, width) => {
      const all = plainFasta(text).map(({ record }) => record);
      const filled = all.map(({ id, description, sequence }) => `${id}→${sequence} (${description})`);
      const withoutHeaders = (fasta) => fasta.replace(/^>.*/gm, ">");
      for (const source of [() => [chunked(text), parseFasta()], () => [fromValues(all)]]) {
        expect(await collect(...source(), template("{id}→{sequence} ({description})"))).toEqual(filled);
        const fasta = await written([...source(), formatFasta({ width })]);
        expect(withoutHeaders(fasta)).toBe(
          all.map(({ sequence }) => `>\n${wrapped(sequence, width || 9999)}`).join(""),
        );
        expect(plainFasta(fasta).map(({ record }) => record.sequence)).toEqual(all.map(({ sequence }) => sequence));
      }
    }),
    { numRuns: 50 },
  ));

test.each([
  ["a line end in its id", { id: "a\n>b", sequence: "AC" }],
  ["a header in its bases", { id: "a", sequence: "AC\n>b" }],
  ["no bases", { id: "a" }],
])("format-fasta refuses a record with %s", async (_, record) => {
  await expect(written([fromValues([record]), formatFasta()])).rejects.toMatchObject({ name: "DataError" });
});

test("template writes nested fields, text as it is and the rest as JSON", async () => {
  const record = { a: { b: "{c}" }, c: [1, null], d: 2n ** 64n };
  expect(await collect(fromValues([record]), template("{a.b}\\t{c} {{{d}}}"))).toEqual([
    "{c}\t[1,null] {18446744073709551616}",
  ]);
});

test("to template a missing field is a bad record", async () => {
  const refusal = { name: "DataError", line: 1, message: expect.stringContaining("name") };
  await expect(collect(chunked(">p\nAC\n"), parseFasta(), template("{name}"))).rejects.toMatchObject(refusal);
});

test("format-lines and format-ndjson write any text as UTF-8", () =>
  check(
    fc.asyncProperty(
      fc.array(fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("né", "ÿ".repeat(40)))),
      async (all) => {
        expect(await written([fromValues(all), formatLines()])).toBe(all.map((text) => `${text}\n`).join(""));
        expect(await written([fromValues(all), formatNdjson()])).toBe(
          all.map((text) => `${JSON.stringify(text)}\n`).join(""),
        );
      },
    ),
  ));
