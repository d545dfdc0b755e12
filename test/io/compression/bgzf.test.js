import { spawnSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { numberedLines } from "../../support/processes.js";

const END_BLOCK = 28;
const TEXT = numberedLines(300_000);
const bgzip = (input) => spawnSync("bgzip", { input, maxBuffer: 2 ** 30 }).stdout;
const read = (...pieces) => millrace(["lines", "in.gz"], { cwd: folderWith({ "in.gz": Buffer.concat(pieces) }) });

describe.skipIf(lacks("bgzip"))("BGZF", () => {
  test("many groups of blocks come out in order, from a file or a pipe", () => {
    expect(read(bgzip(TEXT)).stdout === TEXT).toBe(true);
    expect(millrace(["lines"], { input: bgzip(TEXT) }).stdout === TEXT).toBe(true);
  });

  test.for([
    ["more BGZF", () => [bgzip("a\n"), bgzip("b\n")]],
    ["plain gzip", () => [bgzip("a\n"), gzipSync("b\n")]],
    ["zero padding and more", () => [bgzip("a\n"), Buffer.alloc(100), bgzip("b\n")]],
    ["zero padding", () => [bgzip("a\nb\n"), Buffer.alloc(5)]],
  ])("it may be followed by %s", ([, pieces]) => {
    expect(read(...pieces())).toMatchObject({ status: 0, stdout: "a\nb\n" });
  });

  test.for([END_BLOCK, 1, END_BLOCK + 1, 5000])("a file that lacks its last %i bytes is truncated", (count) => {
    expect(read(bgzip(TEXT).subarray(0, -count))).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/in\.gz.*truncated/),
    });
  });

  test.for([
    ["its end-of-file block", (bytes) => [bytes.fill(0, bytes.length - END_BLOCK)]],
    ["all but its first block", (bytes) => [bytes.fill(0, bytes.readUInt16LE(16) + 1)]],
    ["all from the middle of a block", (bytes) => [bytes.fill(0, 5000)]],
    ["a stretch between blocks", (bytes) => [bytes.subarray(0, -END_BLOCK), Buffer.alloc(500), bgzip("a\n")]],
    ["the end of a second file", (bytes) => [bgzip("a\n"), Buffer.alloc(9), bytes.fill(0, bytes.length - END_BLOCK)]],
  ])("a file with zeros for %s is truncated", ([, pieces]) => {
    expect(read(...pieces(bgzip(TEXT)))).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/truncated|corrupt/),
    });
  });

  test.for([
    ["data", (end) => end - 100],
    ["CRC", (end) => end - 8],
    ["stated size", (end) => end - 4],
  ])("damage to a block's %s is an error, and nothing after it is passed on", ([, offset]) => {
    const bytes = bgzip(TEXT);
    let end = 0;
    for (let block = 0; block < 20; block++) end += bytes.readUInt16LE(end + 16) + 1;
    bytes[offset(end)] ^= 0x10;
    const { status, stdout, stderr } = read(bytes);
    expect({ status, stderr }).toEqual({ status: 3, stderr: expect.stringContaining("in.gz") });
    expect(TEXT.startsWith(stdout)).toBe(true);
  });

  test("what follows the last block is not dropped in silence", () => {
    expect(read(bgzip("a\n"), Buffer.from("stray text after the end\n")).status).toBe(3);
  });
});
