import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, gunzipSync, inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deflate } from "../../../src/io/compression/deflate/deflate.ts";
import { codeLengths } from "../../../src/io/compression/deflate/huffman.ts";
import { folderWith, millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";

const noise = (seed, outputLength) => createHash("shake128", { outputLength }).update(String(seed)).digest();

/** Runs of noise over alphabets of any size, and copies of earlier bytes at distances around the window's size. */
const data = fc
  .array(
    fc.oneof(
      fc.record({ seed: fc.nat(), length: fc.nat(30_000), alphabet: fc.constantFrom(1, 2, 4, 30, 256) }),
      fc.record({
        distance: fc.oneof(fc.nat(40_000), fc.constantFrom(1, 32_767, 32_768, 32_769, 65_536)),
        length: fc.nat(600),
      }),
    ),
    { maxLength: 30, size: "max" },
  )
  .map((runs) =>
    runs.reduce((bytes, { seed, length, alphabet, distance }) => {
      const from = Math.max(0, bytes.length - distance);
      const run = alphabet ? noise(seed, length).map((byte) => byte % alphabet) : bytes.subarray(from, from + length);
      return Buffer.concat([bytes, run]);
    }, Buffer.alloc(0)),
  );

function inPieces(bytes, size, level) {
  const pieces = [];
  for (let at = 0; at === 0 || at < bytes.length; at += size) {
    const historyLength = Math.min(at, 32_768);
    const piece = { bytes: bytes.subarray(at - historyLength, at + size), historyLength };
    pieces.push(Buffer.from(deflate({ ...piece, level, isFinal: at + size >= bytes.length })));
  }
  return Buffer.concat(pieces);
}

test("zlib inflates the pieces to the bytes that went in, and they hardly grow", () => {
  check(
    fc.property(data, fc.integer({ min: 16_384, max: 262_144 }), fc.constantFrom(1, 4), (bytes, size, level) => {
      const deflated = inPieces(bytes, size, level);
      expect(inflateRawSync(deflated).equals(bytes)).toBe(true);
      expect(deflated.length).toBeLessThan(bytes.length * 1.002 + 32);
    }),
    {
      examples: [
        [Buffer.alloc(100_000), 65_280, 4],
        [noise(1, 100_000), 65_280, 4],
      ],
    },
  );
});

test("a piece's bytes do not depend on what was deflated before it", () => {
  check(
    fc.property(data, data, (bytes, other) => {
      const first = inPieces(bytes, 50_000, 4);
      inPieces(other, 262_144, 4);
      expect(inPieces(bytes, 50_000, 4).equals(first)).toBe(true);
    }),
    { numRuns: 20 },
  );
});

test("code lengths fill the code space within their limit, also for counts that make a deep tree", () => {
  const fibonacci = [1, 1];
  while (fibonacci.length < 30) fibonacci.push(fibonacci.at(-1) + fibonacci.at(-2));
  check(
    fc.property(fc.array(fc.nat(1e6), { minLength: 2, maxLength: 286 }), (counts) => {
      const lengths = [...codeLengths(counts, 15)];
      expect(Math.max(...lengths)).toBeLessThanOrEqual(15);
      expect(lengths.reduce((sum, length) => sum + (length && 2 ** -length), 0)).toBe(1);
      expect(counts.every((count, symbol) => count === 0 || lengths[symbol] > 0)).toBe(true);
    }),
    { examples: [[fibonacci]] },
  );
});

test.each(["out.gz", "out.bgz"])("%s is about as small as zlib's, and the same on any number of threads", (name) => {
  const line = (n) => `{"id":${n},"user":"${(n * 7919) % 5003}","path":"/items/${(n * n) % 977}"}\n`;
  const text = Array.from({ length: 600_000 }, (_, n) => line(n)).join("");
  const cwd = folderWith({ "in.txt": text });
  const [one, three] = ["1", "3"].map((threads) => {
    expect(millrace(["from-file", "in.txt", "-o", name, "--threads", threads], { cwd }).status).toBe(0);
    return readFileSync(join(cwd, name));
  });
  expect(three.equals(one)).toBe(true);
  expect(gunzipSync(one).toString() === text).toBe(true);
  expect(one.length).toBeLessThan(deflateRawSync(text, { level: 4 }).length * 1.15);
});
