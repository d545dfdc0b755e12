// Runs a few small pipelines, so that the code cache holds the functions that most runs call.
const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { main, writeCache } = require("../dist/lib/millrace.cjs");

const RUNS = [
  ["a.txt", "one\ntwo\n", "filter", "r", "then", "map", "r", "then", "count"],
  ["a.txt", "one\ntwo\n", "nth", "2"],
  ["a.txt", "one\ntwo\n".repeat(8), "map", "r", "--part-size", "8", "--threads", "2"],
  ["a.fa", ">p\nAC\n", "reverse-complement", "then", "template", "{id}"],
  ["a.ndjson", '{"a":1}\n', "filter", "r.a", "then", "pick", "a"],
  ["a.fa", ">p\nAC\n", "seq-stats"],
  ["a.txt", "one\ntwo\n", "grep", "o+ne"],
];

async function warmUp(folder) {
  for (const [name, text, ...words] of RUNS) {
    writeFileSync(join(folder, name), text);
    await main([...words, join(folder, name)]);
    if (process.exitCode !== 0) return;
  }
  await main(["index", join(folder, "a.idx"), join(folder, "a.txt")]);
  await main(["search", join(folder, "a.idx"), "one", "--count"]);
  writeCache();
}

const folder = mkdtempSync(join(tmpdir(), "millrace-"));
warmUp(folder).finally(() => rmSync(folder, { recursive: true }));
