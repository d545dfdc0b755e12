import { randomIntegers } from "../../support/random.js";

const WILDCARDS = { R: "AG", Y: "CT", W: "AT", K: "GT", B: "CGT", N: "ACGT", I: "ACGT", U: "T" };

/** Reads with up to three copies of an adapter, which may be cut short at either end and have errors of every kind. */
export function seededReads(adapter, count, seed) {
  const below = randomIntegers(seed);
  const oneOf = (choices) => choices[below(choices.length)];
  const random = (length, letters = "ACGT") => Array.from({ length }, () => oneOf(letters)).join("");
  const copy = () => {
    const rate = oneOf([8, 15, 40, 1000]);
    const bases = [...adapter.toUpperCase()].map((code) => {
      const base = oneOf(WILDCARDS[code] ?? code);
      return below(rate) ? base : oneOf([random(1), "", base + random(1), random(1, "NUnuR."), base.toLowerCase()]);
    });
    return bases.slice(below(6) ? 0 : below(3), below(2) ? undefined : below(bases.length + 1)).join("");
  };
  return Array.from({ length: count }, (_, index) => {
    const copies = Array.from({ length: below(4) }, () => copy() + random(below(2) * below(8)));
    const sequence = random(oneOf([0, below(25), below(120)])) + copies.join("");
    const tail = Math.min(sequence.length, below(2) * below(20));
    const quality = random(sequence.length - tail, "IIIIF:5#") + random(tail, "I54,#!");
    return { id: `r${index}`, description: "", sequence, quality };
  });
}

export const asFastq = (reads) =>
  reads.map(({ id, sequence, quality }) => `@${id}\n${sequence}\n+\n${quality}\n`).join("");

export const asFasta = (reads) => reads.map(({ id, sequence }) => `>${id}\n${sequence}\n`).join("");
