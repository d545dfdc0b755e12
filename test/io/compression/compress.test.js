import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fromFile, fromValues, head, lines, pipeline, records, toFile } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { byteByByte, collect, listing, numberedLines, openFilesIn } from "../../support/processes.js";

const TEXT = numberedLines(60_000);
/** Text whose repeats are far apart, so that a higher level finds more of them. */
const PROSE = Array.from({ length: 30_000 }, (_, index) => `${Math.sin((index * index) % 2003)}\n`).join("");
const through = (tool, flag, input) => execFileSync(tool, [flag], { input, maxBuffer: 2 ** 30 });
const linesOf = (chunks) => collect(records(fromValues(chunks), lines()));

for (const [tool, suffix] of Object.entries({ gzip: "gz", bgzip: "bgz", zstd: "zst", xz: "XZ", bzip2: "bz2" })) {
  describe.skipIf(lacks(tool))(tool, () => {
    const packed = (text) => through(tool, "-c", text);

    test("is known by its first bytes, under any name", () => {
      const cwd = folderWith({ "in.txt": packed(TEXT) });
      expect(millrace(["lines", "in.txt"], { cwd }).stdout === TEXT).toBe(true);
    });

    test("joined files are all read, however they are chunked", async () => {
      const bytes = Buffer.concat([packed("a\nb"), packed(""), packed("c\n")]);
      expect(await linesOf([bytes])).toEqual(["a", "bc"]);
      expect(await linesOf(byteByByte(bytes))).toEqual(["a", "bc"]);
    });

    test.each([TEXT, ""])("what is written is read by the system's tool (%#)", async (text) => {
      const path = join(folderWith(), `out.${suffix}`);
      await pipeline(fromValues([text]), lines(), toFile(path));
      expect(through(tool, "-dc", readFileSync(path)).toString() === text).toBe(true);
    });

    test("a higher level gives a smaller file, and a level out of range is refused", async () => {
      const folder = folderWith();
      const write = async (level) => {
        const path = join(folder, `${level}.${suffix}`);
        await pipeline(fromValues([PROSE]), lines(), toFile(path), { level });
        expect(through(tool, "-dc", readFileSync(path)).toString() === PROSE).toBe(true);
        return readFileSync(path).length;
      };
      expect(await write(9)).toBeLessThan(await write(1));
      await expect(write(20)).rejects.toMatchObject({
        exitCode: 2,
        message: expect.stringMatching(/no level 20.*from \d/s),
      });
      expect(listing(folder)).toHaveLength(2);
    });

    test("a copy is not compressed twice", async () => {
      const path = join(folderWith(), `out.${suffix}`);
      await pipeline(fromValues(byteByByte(packed("a\n"))), toFile(path));
      expect(readFileSync(path)).toEqual(packed("a\n"));
    });

    test("a cut-off file is called truncated, and gives no output file", () => {
      const whole = packed(TEXT);
      const cwd = folderWith({ in: whole.subarray(0, whole.length >> 1) });
      const { status, stderr } = millrace(["count", "in", "-o", "out"], { cwd });
      expect([status, stderr, listing(cwd)]).toEqual([3, expect.stringMatching(/in: .*truncated/), ["in"]]);
    });

    test("a changed byte is called corrupt", async () => {
      const bytes = packed("some text\n");
      bytes[bytes.length - (tool === "bgzip" ? 34 : 3)] ^= 0x55;
      await expect(linesOf([bytes])).rejects.toMatchObject({ code: "CORRUPT", exitCode: 3 });
    });

    test.each(["x", "more text that would be lost\n"])("trailing %j is not dropped silently", async (garbage) => {
      await expect(linesOf([packed("a\n"), garbage])).rejects.toMatchObject({ exitCode: 3 });
    });

    test("stopping early closes the file", async () => {
      const folder = folderWith({ in: packed(TEXT) });
      expect(await collect(records(fromFile(join(folder, "in")), lines(), head(1)))).toEqual(["line 1"]);
      expect(openFilesIn(folder)).toEqual([]);
    });
  });
}

test("zero padding between gzip members and after them is skipped, wherever a chunk ends", async () => {
  const bytes = Buffer.concat([gzipSync("a\n"), Buffer.alloc(5), gzipSync("b\n"), Buffer.alloc(3)]);
  expect(await linesOf(byteByByte(bytes))).toEqual(["a", "b"]);
  for (let cut = 0; cut < bytes.length; cut++) {
    expect(await linesOf([bytes.subarray(0, cut), bytes.subarray(cut)])).toEqual(["a", "b"]);
  }
});

test("gzip that is cut at any byte is truncated", async () => {
  const bytes = gzipSync("some text\n");
  for (let cut = 2; cut < bytes.length; cut++) {
    await expect(linesOf([bytes.subarray(0, cut)])).rejects.toMatchObject({ code: "TRUNCATED" });
  }
});

test("text after gzip is named as the fault", async () => {
  await expect(linesOf([gzipSync("a\n"), "more text\n"])).rejects.toThrow("other data follows its end");
});

test("text that begins as bzip2 does is text", async () => {
  expect(await linesOf(byteByByte(Buffer.from("BZh9 is a word\n")))).toEqual(["BZh9 is a word"]);
});

test.each([
  ["decompress", ["lines", "in"]],
  ["compress", ["lines", "-o", "out.xz"]],
])("a missing tool to %s with is named, with its package", (direction, words) => {
  const cwd = folderWith({ in: Buffer.from("\xfd7zXZ\0\0\0", "latin1") });
  const { status, stderr } = millrace(words, { cwd, input: "a\n", env: { PATH: cwd } });
  expect(stderr).toMatch(new RegExp(`xz is needed to ${direction} .*\n.*xz-utils`));
  expect([status, listing(cwd)]).toEqual([4, ["in"]]);
});

test("up to four layers of compression are removed, and more are refused", async () => {
  const wrapped = (layers) => (layers === 0 ? Buffer.from("a\nb\n") : gzipSync(wrapped(layers - 1)));
  expect(await linesOf(byteByByte(wrapped(2)))).toEqual(["a", "b"]);
  expect(await linesOf([wrapped(4)])).toEqual(["a", "b"]);
  await expect(linesOf([wrapped(5)])).rejects.toMatchObject({ code: "TOO_DEEP", exitCode: 3 });
  await expect(linesOf([gzipSync(wrapped(1).subarray(0, -3))])).rejects.toMatchObject({ code: "TRUNCATED" });
});
