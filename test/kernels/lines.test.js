import fc from "fast-check";
import { expect, test } from "vitest";
import { kernels } from "../../src/kernels/instance.ts";
import { BASIC_ROW, END, FLAGS, LINE, NON_ASCII, START } from "../../src/kernels/layout.ts";
import { check } from "../support/properties.js";
import { placed, rowsAt, tableRoom, textAt, textOf } from "./memory.js";

const texts = textOf(["\n", "\r\n", "\r", "a", "\xe9", "\x8a", "x".repeat(31), "y".repeat(64)], 80);

test("countLines counts the LFs of its range", () => {
  check(
    fc.property(texts, (text) => {
      expect(kernels().countLines(...placed(text, "\n"))).toBe(text.split("\n").length - 1);
    }),
    { examples: [["\n".repeat(20_001)]] },
  );
});

test("indexLines finds each ended line, and marks those beyond ASCII", () => {
  check(
    fc.property(texts, fc.constantFrom("\n", "\r", "\xff"), (text, around) => {
      const expected = text.split(/\r?\n/).slice(0, -1);
      const table = tableRoom(expected.length * BASIC_ROW);
      kernels().indexLines(...placed(text, around), table);
      const rows = rowsAt(table, expected.length, BASIC_ROW);
      expect(rows.map((row) => [textAt(row[START], row[END]), row[FLAGS], row[LINE]])).toEqual(
        expected.map((line, index) => [line, /[\x80-\xff]/.test(line) ? NON_ASCII : 0, index]),
      );
    }),
  );
});

test("countCodePoints counts the characters of UTF-8", () => {
  check(
    fc.property(fc.string({ unit: "binary", size: "medium" }), (text) => {
      expect(kernels().countCodePoints(...placed(Buffer.from(text).toString("latin1"), "a"))).toBe([...text].length);
    }),
  );
});
