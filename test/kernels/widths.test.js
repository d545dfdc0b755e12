import fc from "fast-check";
import { expect, test } from "vitest";
import { kernels } from "../../src/kernels/instance.ts";
import { mutated } from "../support/chunks.js";
import { check } from "../support/properties.js";
import { placed, textOf } from "./memory.js";

const SIGNS = ["A", "!", "~", ">", " ", "\r", "\n", "\x7f", "\x80", "\xff", "\0"];

test("countVisible counts the bytes from ! to ~", () => {
  check(
    fc.property(textOf(SIGNS), (text) => {
      expect(kernels().countVisible(...placed(text, "A"))).toBe(text.replace(/[^!-~]/g, "").length);
    }),
  );
});

test("skipEvenLines stops where a regular expression for such lines does", () => {
  const cases = fc.tuple(fc.nat(70), fc.constantFrom("\n", "\r\n", " \r\n"), fc.nat(6)).chain(([bases, end, lines]) => {
    const text = fc.constant(`${"A".repeat(bases)}${end}`.repeat(lines));
    return fc.tuple(fc.constant(bases), fc.constant(end.length), mutated(text, SIGNS));
  });
  check(
    fc.property(cases, ([bases, ending, text]) => {
      const [even] = new RegExp(`^(?:(?!>)[!-~]{${bases}}[^!-~\\n]{${ending - 1}}\\n)*`).exec(text);
      const [start, end] = placed(text, "\n");
      expect(kernels().skipEvenLines(start, end, bases, bases + ending) - start).toBe(even.length);
    }),
    { numRuns: 2000 },
  );
});
