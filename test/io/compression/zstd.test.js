import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fromValues, lines, records } from "../../../src/index.js";
import { wasmCompressor } from "../../../src/io/compression/zstd/wasm.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { byteByByte, collect, numberedLines } from "../../support/processes.js";

const zstd = (input, ...flags) => execFileSync("zstd", ["-c", ...flags], { input, maxBuffer: 2 ** 30 });
const linesOf = (chunks) => collect(records(fromValues(chunks), lines()));
const skippable = (low) => Buffer.from([0x50 + low, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 10, 10]);

test("zstd is read and written in one run with no program on the PATH", () => {
  const text = numberedLines(100_000);
  const options = { cwd: folderWith({ in: text }), env: { PATH: "" } };
  expect(millrace(["lines", "in", "-o", "a.zst"], options).status).toBe(0);
  expect(millrace(["lines", "a.zst", "-o", "b.zst", "-o", "c.zst"], options).status).toBe(0);
  expect(millrace(["lines", "b.zst", "c.zst"], options).stdout === text + text).toBe(true);
  expect(readFileSync(join(options.cwd, "b.zst")).length).toBeLessThan(text.length / 5);
});

describe.skipIf(lacks("zstd"))("data from the zstd program", () => {
  test.each([0, 1, 15])("skippable frames of type %i are skipped anywhere", async (low) => {
    const bytes = Buffer.concat([skippable(low), zstd("a\n"), skippable(low), zstd("b\n"), skippable(low)]);
    expect(await linesOf([bytes])).toEqual(["a", "b"]);
    expect(await linesOf(byteByByte(bytes))).toEqual(["a", "b"]);
    await expect(linesOf([bytes.subarray(0, -1)])).rejects.toMatchObject({ code: "TRUNCATED" });
  });

  test("a window over the limit is named, and one at the limit is read", async () => {
    await expect(linesOf([zstd("a\n", "--long=31")])).rejects.toThrow(/window of 2.*GiB.*limit is 128.*--long=31/s);
    expect(await linesOf([zstd("a\n", "--long=27")])).toEqual(["a"]);
  });

  test("data that is cut at any byte is truncated", async () => {
    const bytes = zstd(numberedLines(20));
    for (let cut = 4; cut < bytes.length; cut++) {
      await expect(linesOf([bytes.subarray(0, cut)])).rejects.toMatchObject({ code: "TRUNCATED" });
    }
  });

  test("the program accepts the WebAssembly compressor's checksum for every length of tail", async () => {
    const texts = Array.from({ length: 70 }, (_, length) => numberedLines(20).slice(0, length));
    const frames = [];
    for (const text of texts) {
      const codec = await wasmCompressor(3);
      frames.push(codec.convert(Buffer.from(text.slice(0, 5)), false), codec.convert(Buffer.from(text.slice(5)), true));
      codec.close();
    }
    expect(zstd(Buffer.concat(frames), "-d").toString()).toBe(texts.join(""));
  });
});
