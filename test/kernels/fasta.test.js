import fc from "fast-check";
import { expect, test } from "vitest";
import { heap, kernels } from "../../src/kernels/instance.ts";
import * as layout from "../../src/kernels/layout.ts";
import { fastaTexts, plainFasta } from "../formats/sequence/plain-fasta.js";
import { check } from "../support/properties.js";
import { outputRoom, placed, rowsAt, tableRoom, textOf } from "./memory.js";

function scan(text, { final = true, most = 100 } = {}) {
  const [start, end] = placed(Buffer.from(text).toString("latin1"), ">");
  heap.bytes[end] = 0;
  const table = tableRoom(most * layout.SEQUENCE_ROW);
  const count = kernels().scanFasta(start, end, Number(final), 0, outputRoom(end - start), table, most);
  const found = rowsAt(table, count, layout.SEQUENCE_ROW).map((row) => {
    const field = (from, to) => heap.bytes.utf8Slice(row[from], row[to]);
    const record = {
      id: field(layout.ID, layout.ID_END),
      description: field(layout.DESCRIPTION, layout.HEADER_END),
      sequence: field(layout.BASES, layout.BASES_END),
    };
    return { line: row[layout.LINE], record };
  });
  const faultAt = heap.words[layout.RESULT_FAULT] ? heap.words[layout.RESULT_FAULT_AT] - start : undefined;
  return { found, faultAt, rest: heap.bytes.utf8Slice(heap.words[layout.RESULT_STOP], end) };
}

test("scanFasta reads what its plain twin reads", () => {
  check(
    fc.property(fastaTexts, (text) => {
      expect(scan(text)).toEqual({ found: plainFasta(text), rest: "" });
    }),
  );
});

test("scanFasta leaves an unfinished record, and those that the table has no room for, to the next scan", () => {
  check(
    fc.property(fastaTexts, fc.nat(), fc.integer({ min: 1, max: 8 }), (text, seed, most) => {
      const cut = seed % (text.length + 1);
      const first = scan(text.slice(0, cut), { final: false, most });
      const all = [...first.found, ...scan(first.rest + text.slice(cut)).found];
      expect(first.found.length).toBeLessThanOrEqual(most);
      expect(all.map(({ record }) => record)).toEqual(plainFasta(text).map(({ record }) => record));
    }),
  );
});

test("scanFasta stops before a record with a byte that is no base, and points at the byte", () => {
  check(
    fc.property(fastaTexts, textOf("ACGT", 50), fc.constantFrom(..."\0\x01>;#!@é"), (good, before, byte) => {
      const bad = `>bad\nA${before}${byte}A\n`;
      const faultAt = Buffer.byteLength(`${good}>bad\nA${before}`);
      expect(scan(good + bad)).toEqual({ found: plainFasta(good), faultAt, rest: bad });
    }),
  );
});
