import fc from "fast-check";
import { expect, test } from "vitest";
import { kernels } from "../../src/kernels/instance.ts";
import { check } from "../support/properties.js";
import { outputRoom, placed, textAt, textOf } from "./memory.js";

const anyBytes = textOf(Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)));
const CODES = "ACGTURYKMSWBDHVNXacgturykmswbdhvnx";
const PARTNERS = "TGCAAYRMKSWVHDBNXtgcaayrmkswvhdbnx";

function plainReverseComplement(text) {
  const dna = [...text]
    .map((base) => PARTNERS[CODES.indexOf(base)] ?? base)
    .reverse()
    .join("");
  return /u/i.test(text) && !/t/i.test(text) ? dna.replaceAll("T", "U").replaceAll("t", "u") : dna;
}

test("countGc counts G and C in either case, and no other byte", () => {
  check(
    fc.property(fc.oneof(anyBytes, textOf("ACGTacgt")), (text) => {
      expect(kernels().countGc(...placed(text, "G"))).toBe(text.replace(/[^GCgc]/g, "").length);
    }),
    { examples: [["G".repeat(20_001)]] },
  );
});

test("reverseComplement keeps case and signs, and keeps RNA as RNA", () => {
  const sequences = fc.oneof(textOf(`${CODES}-.*09[\`{`), textOf("ACGUacgu", 40));
  check(
    fc.property(sequences, fc.constantFrom("T", "U", "E"), (text, around) => {
      const out = outputRoom(text.length);
      expect(kernels().reverseComplement(...placed(text, around), out)).toBe(0);
      expect(textAt(out, out + text.length)).toBe(plainReverseComplement(text));
    }),
  );
});

test("reverseComplement reports a letter that is no nucleotide code, wherever it stands", () => {
  check(
    fc.property(textOf("ACGT", 40), fc.constantFrom(..."EFIJLOPQZefijlopqz"), textOf("ACGT", 40), (...parts) => {
      expect(kernels().reverseComplement(...placed(parts.join(""), "A"), outputRoom(100))).toBe(1);
    }),
  );
});

test("reverseBytes writes the last byte first", () => {
  check(
    fc.property(anyBytes, (text) => {
      const out = outputRoom(text.length);
      kernels().reverseBytes(...placed(text, "!"), out);
      expect(textAt(out, out + text.length)).toBe([...text].reverse().join(""));
    }),
  );
});

test("wrap carries on a line that is already begun, and leaves the last one open", () => {
  check(
    fc.property(textOf("ACGT", 400), fc.integer({ min: 1, max: 130 }), fc.nat(), (text, width, seed) => {
      const column = seed % (width + 1);
      const lines = `${"_".repeat(column)}${text}`.match(new RegExp(`.{1,${width}}`, "g")) ?? [];
      const out = outputRoom(text.length * 2);
      const end = kernels().wrap(...placed(text, "!"), out, width, column);
      expect(textAt(out, end)).toBe(lines.join("\n").slice(column));
    }),
  );
});
