import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, lines, records } from "../../../src/index.js";
import { lacks } from "../../support/outside.js";
import { collect, numberedLines } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { damage } from "../damage.js";

/** The longest spans several blocks of BGZF and of zstd. */
const TEXTS = [1, 200, 28_000].map(numberedLines);
const CODES = ["CORRUPT", "TRUNCATED", "ZSTD_UNSUPPORTED"];
/** Data whose magic number is damaged is not taken to be compressed. */
const MAGIC_LENGTH = 4;

const PACKERS = [
  ["gzip", "gzip", () => []],
  ["BGZF", "bgzip", () => []],
  ["zstd", "zstd", () => []],
  ["zstd of a stated size", "zstd", (input) => [`--stream-size=${input.length}`]],
];

for (const [name, tool, flags] of PACKERS) {
  test.skipIf(lacks(tool))(`damaged ${name} gives a coded error, or else exactly the text`, async () => {
    const packed = TEXTS.map((input) => execFileSync(tool, ["-c", ...flags(input)], { input }));
    const sizes = fc.constantFrom(97, 4096, 2 ** 20);
    await check(
      fc.asyncProperty(fc.nat(TEXTS.length - 1), damage, sizes, async (index, apply, size) => {
        const bytes = apply(packed[index], MAGIC_LENGTH);
        const chunks = [];
        for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
        const result = await collect(records(fromValues(chunks), lines({ encoding: "binary" }))).catch(
          (error) => error,
        );
        if (result instanceof Error) expect(CODES).toContain(result.code);
        else expect(`${result.join("\n")}\n` === TEXTS[index]).toBe(true);
      }),
    );
  });
}
