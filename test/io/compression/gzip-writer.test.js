import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Run } from "../../../src/core/runtime/run.ts";
import { GzipWriter } from "../../../src/io/compression/gzip-writer.js";
import { folderWith, millrace } from "../../support/command.js";
import { numberedLines } from "../../support/processes.js";

const TEXT = Buffer.from(numberedLines(100_000));

/** Writes the text at a level. With `stored`, it stops half way and resumes from that function of its state. */
async function written(level, stored) {
  const chunks = [];
  const target = { write: (bytes) => void chunks.push(bytes), end() {} };
  let writer = new GzipWriter(target, false, level ?? 4, new Run());
  await writer.write(TEXT.subarray(0, 400_000));
  if (stored) writer = new GzipWriter(target, false, 4, new Run(), stored(await writer.save()));
  await writer.write(TEXT.subarray(400_000));
  await writer.end();
  return Buffer.concat(chunks);
}

test("a resumed file keeps the level that it began with, which is 6 if none was saved", async () => {
  expect((await written(6)).equals(await written(undefined))).toBe(false);
  expect((await written(1, (state) => state)).equals(await written(1))).toBe(true);
  expect((await written(6, ({ level, ...state }) => state)).equals(await written(6))).toBe(true);
});

test.each(["gz", "zst"])("the bytes of a .%s file do not depend on the threads", (suffix) => {
  const cwd = folderWith({ in: TEXT });
  const [one, many] = ["1", "8"].map((threads) => {
    const words = ["map", "r", "in", "-o", `out.${suffix}`, "--threads", threads, "--part-size", "100k"];
    expect(millrace(words, { cwd, env: { UV_THREADPOOL_SIZE: threads } }).status).toBe(0);
    return readFileSync(join(cwd, `out.${suffix}`));
  });
  expect(one.equals(many)).toBe(true);
  if (suffix === "gz") expect(gunzipSync(one).equals(TEXT)).toBe(true);
});
