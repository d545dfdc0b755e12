import { join } from "node:path";
import { expect, test } from "vitest";
import { runChain } from "../../support/chains.js";
import { folderWith } from "../../support/command.js";
import { inParts, inWorker } from "../conformance/runs.js";

const upTo = (length) => Array.from({ length }, (_, id) => id);
const linesOf = (count, line) =>
  upTo(count)
    .map((id) => `${line(id)}\n`)
    .join("");
const chiSquared = (counts, mean) => counts.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);

test.each([[["10"]], [["--fraction", "0.2"]]])("sample %j chooses each record equally often", async (words) => {
  const file = join(folderWith({ "in.txt": linesOf(50, String) }), "in.txt");
  const counts = upTo(50).fill(0);
  for (const seed of upTo(200)) {
    for (const line of (await runChain(file, ["sample", ...words, "--seed", `${seed}`])).output) counts[line]++;
  }
  // The 99.9th percentile for 50 degrees of freedom.
  expect(chiSquared(counts, 40)).toBeLessThan(86.7);
});

test.each([[["3000"]], [["--fraction", "0.15"]]])(
  "sample %j is the same in any format, thread and memory",
  async (words) => {
    const folder = folderWith({
      "in.csv": `id,x\n${linesOf(20_000, (id) => `${id},x`)}`,
      "in.ndjson": linesOf(20_000, (id) => `{"id":${id}}`),
      "in.fq": linesOf(20_000, (id) => `@${id}\nA\n+\nI`),
    });
    const ids = async (name, flags = [], how = undefined) =>
      (await runChain(join(folder, name), ["sample", ...words, "--seed", "5", ...flags], how)).output.map(({ id }) =>
        Number(id),
      );
    const expected = await ids("in.csv");
    expect(expected).toEqual([...new Set(expected)].sort((a, b) => a - b));
    expect(Math.abs(expected.length - 3000)).toBeLessThanOrEqual(words.length === 1 ? 0 : 200);
    const tenths = upTo(10).map((tenth) => expected.filter((id) => Math.floor(id / 2000) === tenth).length);
    expect(chiSquared(tenths, 300)).toBeLessThan(29.6);
    expect(await ids("in.ndjson", ["--memory", "64k"])).toEqual(expected);
    expect(await ids("in.fq", ["--part-size", "20k"], { feeders: [inParts] })).toEqual(expected);
    expect(await ids("in.csv", ["--part-size", "20k"], { feeders: [inWorker] })).toEqual(expected);
  },
);

test("a count beyond the input keeps all of it, and 0 keeps nothing", async () => {
  const file = join(folderWith({ "in.txt": "a\nb\n" }), "in.txt");
  expect((await runChain(file, ["sample", "5"])).output).toEqual(["a", "b"]);
  expect((await runChain(file, ["sample", "0"])).output).toEqual([]);
});
