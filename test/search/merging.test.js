import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromFile, fromValues, index, openIndex, pipeline } from "../../src/index.js";
import { readManifest } from "../../src/search/manifest.js";
import { nextMerge } from "../../src/search/merge-policy.js";
import { folderWith, millrace } from "../support/command.js";
import { check } from "../support/properties.js";
import { KILLER, rows, workspace } from "./indexes.js";

const QUERIES = ["a", "b OR é", '"a b"', '"b the c"', "NOT a", "a* NOT c"];
const segmentsIn = (folder) => readdirSync(folder).filter((name) => name.startsWith("segment-"));

async function answers(folder, queries = QUERIES) {
  const opened = await openIndex(folder);
  try {
    opened.verify();
    return queries.flatMap((query) => [false, true].map((files) => [...opened.search(query, { files })]));
  } finally {
    opened.close();
  }
}

test("after any updates, the hits, scores and order are those of an index that was never merged", async () => {
  const line = fc.array(fc.constantFrom("a", "ab", "b", "c", "the", "é"), { maxLength: 4 }).map((all) => all.join(" "));
  const update = fc.record({
    name: fc.constantFrom("1.txt", "2.txt", "3.txt", "4.txt", "5.txt", "6.txt", "stored"),
    lines: fc.array(line, { maxLength: 90, size: "max" }),
  });
  const property = fc.asyncProperty(fc.array(update, { minLength: 8, maxLength: 16 }), async (updates) => {
    const folder = folderWith();
    // The size of a merge is limited by the memory setting, so with 1 KiB there is none.
    const memories = { merged: "256M", unmerged: "1k" };
    for (const [count, { name, lines }] of updates.entries()) {
      writeFileSync(join(folder, name), `${lines.join("\n")}\n${" ".repeat(count)}`);
      for (const [target, memory] of Object.entries(memories)) {
        const source = name === "stored" ? fromValues(lines) : fromFile(join(folder, name));
        await pipeline(source, index(join(folder, target), { stopWords: "the" }), { memory });
      }
    }
    expect(await answers(join(folder, "merged"))).toEqual(await answers(join(folder, "unmerged")));
  });
  await check(property, { numRuns: 2 });
});

test("forty updates leave few segments", async () => {
  const folder = join(folderWith(), "idx");
  for (let update = 0; update < 40; update++) {
    await pipeline(fromValues([`a u${update}`]), index(folder));
    expect(segmentsIn(folder).length).toBeLessThan(8);
  }
  const [hits] = await answers(folder, ["a"]);
  expect(hits.map(({ text }) => text)).toEqual(Array.from({ length: 40 }, (_, update) => `a u${update}`));
});

test("the policy keeps both the segments and the rewriting logarithmic", () => {
  const entry = (size) => ({ size, runs: [{ source: 1, documents: 1, positions: 1 }] });
  const due = (segments) => nextMerge(segments, new Set([1]), 2 ** 40);
  check(
    fc.property(fc.array(fc.constantFrom(100, 130, 1000, 30_000), { minLength: 500, maxLength: 500 }), (sizes) => {
      const segments = [];
      let [rewritten, most] = [0, 0];
      for (const size of sizes) {
        segments.push(entry(size));
        for (let range = due(segments); range; range = due(segments)) {
          const total = segments.slice(range.start, range.end).reduce((sum, one) => sum + one.size, 0);
          segments.splice(range.start, range.end - range.start, entry(total));
          rewritten += total;
        }
        most = Math.max(most, segments.length);
      }
      const all = sizes.reduce((sum, size) => sum + size);
      expect(most).toBeLessThanOrEqual(Math.log2(all / 100) + 4);
      expect(rewritten / all).toBeLessThanOrEqual(Math.log2(sizes.length));
    }),
    { numRuns: 10 },
  );
});

test("a segment that is mostly dead is rewritten without its dead documents and terms", () => {
  const { cwd, index, found } = workspace({ "a.txt": "w a\n", "b.txt": rows(500, "gone"), "c.txt": "w c\n" });
  index("*.txt");
  rmSync(join(cwd, "b.txt"));
  index("*.txt");
  const [{ name, runs }, ...others] = readManifest(join(cwd, "idx")).segments;
  expect([runs.map(({ documents }) => documents), others]).toEqual([[1, 1], []]);
  expect(readFileSync(join(cwd, "idx", name), "latin1")).not.toContain("gone");
  expect(found('"w a" OR "w c"')).toEqual(["a.txt:1:w a", "c.txt:1:w c"]);
});

test("killed before any change to the disk, a merge leaves the old index or the new", async () => {
  const names = ["1.txt", "2.txt", "3.txt", "4.txt"];
  const { cwd, index } = workspace({ ...Object.fromEntries(names.map((name) => [name, "a\n"])), "killer.cjs": KILLER });
  const folder = join(cwd, "idx");
  for (const name of names.slice(0, 3)) index(name);
  expect(segmentsIn(folder)).toHaveLength(3);
  cpSync(folder, join(cwd, "old"), { recursive: true });
  const hits = async () => (await answers(folder, ["a"]))[0].length;
  const seen = [];
  for (let status = null; status === null; ) {
    rmSync(folder, { recursive: true });
    cpSync(join(cwd, "old"), folder, { recursive: true });
    const env = { ...process.env, STEPS: seen.length, NODE_OPTIONS: "--require ./killer.cjs" };
    ({ status } = millrace(["index", "idx", "4.txt"], { cwd, env }));
    seen.push(await hits());
    expect([index("4.txt").status, await hits(), segmentsIn(folder).length]).toEqual([0, 4, 1]);
  }
  expect(seen.join("")).toMatch(/^3{4,}4{3,}$/);
});
