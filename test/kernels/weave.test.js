import fc from "fast-check";
import { expect, test } from "vitest";
import { heap, kernels } from "../../src/kernels/instance.ts";
import { BASIC_ROW, END, START } from "../../src/kernels/layout.ts";
import { check } from "../support/properties.js";
import { outputRoom, placed, rowsAt, tableRoom, textAt, textOf } from "./memory.js";

const RECORD = Symbol("the record's own text");

test("weave writes its strands for each chosen row, in the room that weaveSize asks for", () => {
  const strandLists = fc.array(fc.oneof(fc.constant(RECORD), textOf("<>: ", 40)), { maxLength: 5 });
  const rowLists = fc.array(fc.record({ text: textOf("abc", 90), isChosen: fc.boolean() }));
  check(
    fc.property(strandLists, rowLists, (strands, rows) => {
      const texts = [...rows.map(({ text }) => text), ...strands.filter((strand) => strand !== RECORD)];
      const all = texts.join("");
      const [start] = placed(all, "!");
      const addressOf = (text) => start + all.indexOf(text);
      const chosen = rows.flatMap(({ isChosen }, index) => (isChosen ? [index] : []));
      const sections = [
        strands.flatMap((strand) => (strand === RECORD ? [START, END] : [-addressOf(strand), strand.length])),
        rows.flatMap(({ text }) => [addressOf(text), addressOf(text) + text.length, 0, 0]),
        chosen,
      ];
      const plan = tableRoom(sections.flat().length + chosen.length * BASIC_ROW);
      heap.words.set(sections.flat(), plan >> 2);
      const [table, picks, outTable] = [1, 2, 3].map((count) => plan + sections.slice(0, count).flat().length * 4);
      const job = [plan, strands.length, table, BASIC_ROW, picks, chosen.length];
      const size = kernels().weaveSize(...job);
      const out = outputRoom(size);
      kernels().weave(...job, out, outTable, 0, 0);

      const expected = chosen.map((row) => strands.map((part) => (part === RECORD ? rows[row].text : part)).join(""));
      expect(textAt(out, out + size)).toBe(expected.join(""));
      expect(rowsAt(outTable, chosen.length, BASIC_ROW).map((row) => textAt(row[START], row[END]))).toEqual(expected);
    }),
  );
});

test("latin1ToUtf8 writes what Buffer does", () => {
  check(
    fc.property(
      textOf(["a", "\x7f", "\x80", "\xe9", "\xff", "b".repeat(15)], 40),
      fc.constantFrom("a", "\xff"),
      (text, around) => {
        const out = outputRoom(text.length * 2);
        const end = kernels().latin1ToUtf8(...placed(text, around), out);
        expect(textAt(out, end)).toBe(Buffer.from(text).toString("latin1"));
      },
    ),
  );
});
