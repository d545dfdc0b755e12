import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

/**
 * Files made by release 0.1.0. They stand for the files that users have stored, so when a test of them fails, fix the
 * source and leave them and their cases as they are.
 */
export const FIXTURES = join(import.meta.dirname, "0.1.0");

/** Drops every record while $DROP_ALL is set, so a merge that runs parts again instead of using the shards loses them. */
export const GUARD = { filter: "!process.env.DROP_ALL" };

const LONGEST_TEXT = 10_000;
const EVENTS = "events.ndjson";
const TABLES = ["a.csv", "b.csv", "c.csv"];
const FIELDS = ["price", "big"];
const group = (field) => ({ group: { field, sum: FIELDS, min: FIELDS, max: FIELDS, mean: FIELDS } });

/**
 * Pipeline files by name. Each is pinned both as a checkpoint and as shards, unless `only` names one of the two. The
 * release cannot save the state of `sort`, and cannot shard CSV.
 */
const PIPELINES = {
  "per-record": { input: EVENTS, stages: [{ filter: "r.id % 3" }, { pick: "id,name,big" }] },
  rejects: { input: "broken.ndjson", stages: [{ pick: "id" }], rejects: "out-rejects.ndjson" },
  "gzip-output": { input: EVENTS, stages: [{ pick: "id,name" }], output: "out.ndjson.gz" },
  // Over 256 KiB is written before the interruption, so the state also holds a CRC and the deflate dictionary.
  "gzip-output-long": {
    only: "checkpoint",
    input: EVENTS,
    stages: [{ map: "String(r.id).padEnd(44000, 'abc')" }],
    output: "out.txt.gz",
  },
  "bgzf-output": { input: EVENTS, stages: [{ template: "{id} {name}" }], output: "out.txt.bgz" },
  count: { input: EVENTS, stages: ["count"] },
  "group-by-string": { input: EVENTS, stages: [group("name")] },
  "group-by-number": { input: EVENTS, stages: [group("level")] },
  "group-by-object": { input: EVENTS, stages: [group("place")] },
  "group-csv": { only: "checkpoint", input: TABLES, stages: [group("name")], output: "out.csv" },
  sort: { only: "shards", input: EVENTS, stages: [{ sort: { by: "name" } }] },
  "pick-sort": {
    only: "shards",
    input: EVENTS,
    stages: [{ pick: "id,price" }, { sort: { by: "price", ordering: "numeric", reverse: true } }],
  },
  "seq-stats-fasta": { input: "genes.fa", stages: ["seq-stats"] },
  "seq-stats-fastq": { input: "reads.fq", stages: ["seq-stats"] },
  "csv-filter-pick": {
    only: "checkpoint",
    input: TABLES,
    stages: [{ filter: "r.id % 3" }, { pick: "name,id" }],
    output: "out.csv",
  },
  "csv-tail": { only: "checkpoint", input: TABLES, stages: [{ tail: 20 }], output: "out.csv" },
  "ndjson-to-csv": { input: EVENTS, stages: [{ pick: "id,name,price,big" }], output: "out.csv" },
  "ndjson-to-json": { input: EVENTS, stages: ["format-json"], output: "out.json" },
  "fastq-filter-tail": {
    input: "reads.fq",
    stages: [{ filter: "r.sequence.length > 12" }, { tail: 12 }],
    output: "out.fq",
  },
  branches: {
    input: EVENTS,
    stages: [
      { tee: [{ stages: ["count"], output: "out-count.txt" }] },
      {
        route: [
          { when: "r.level > 1", stages: [{ pick: "id,name" }], output: "out-high.csv" },
          { stages: [{ pick: "id" }] },
        ],
      },
    ],
  },
  histogram: { input: EVENTS, stages: [{ histogram: { field: "price", bins: 6 } }], output: "out.txt" },
  "compressed-inputs": { input: ["a.ndjson.gz", "b.ndjson.bgz", "c.ndjson.gz"], stages: [{ pick: "id,name" }] },
  // The BGZF file is larger than a part, so it is one range in the release and several now.
  "bgzf-input": {
    input: ["a.ndjson.gz", "b.ndjson.bgz", "c.ndjson.gz"],
    stages: [{ pick: "id,name" }],
    partSize: 100,
  },
};

function casesOf(kind, firstStages) {
  return Object.entries(PIPELINES)
    .filter(([, { only = kind }]) => only === kind)
    .map(([name, { only, stages, ...keys }]) => ({
      name,
      config: { partSize: 256, output: "out.ndjson", ...keys, stages: [...firstStages, ...stages] },
    }));
}

export const CHECKPOINTS = casesOf("checkpoint", []);
export const SHARDS = casesOf("shards", [GUARD]);

/** Shards whose parts run nothing but the reader, or the reader and one summary, which the guard would hide. */
export const UNGUARDED_SHARDS = casesOf("shards", []).filter(({ name }) =>
  ["count", "sort", "seq-stats-fasta", "ndjson-to-csv", "ndjson-to-json"].includes(name),
);

/** The commands that build each index. */
export const INDEXES = {
  plain: [
    ["index", "index", "notes.txt"],
    ["index", "index", "a.csv", "b.csv"],
  ],
  options: [["index", "index", "--field", "name", "--fold-accents", "--stop-words", "english", EVENTS]],
};

/** Changes some indexed files, and gives the commands that update each index. */
export function changeIndexedFiles(folder) {
  writeFileSync(join(folder, "notes.txt"), "a new bolt\nthe café has moved\n");
  return {
    plain: [
      ["index", "index", "notes.txt"],
      ["index", "index", "a.csv", "b.csv", "c.csv"],
    ],
    options: [["index", "index", EVENTS, "a.ndjson.gz"]],
  };
}

export const SEARCHES = [
  ["bolt"],
  ["cafe OR 東京"],
  ['"hex nut" OR caf*', "--json"],
  ["nut NOT bolt", "--count", "--verify"],
  ["bolt nut", "--files"],
].map((words) => ["search", "index", ...words, "--limit", "0"]);

/** Copies a release's inputs into a folder, with the modification time that the fixtures record and Git does not keep. */
export function copyInputs(fixtures, folder) {
  for (const name of readdirSync(join(fixtures, "inputs"))) {
    cpSync(join(fixtures, "inputs", name), join(folder, name));
    utimesSync(join(folder, name), 1000, 1000);
  }
  return folder;
}

/** Puts the inputs and a pipeline file into a folder. */
export function placeInputs(folder, config) {
  copyInputs(FIXTURES, folder);
  if (config) writeFileSync(join(folder, "pipeline.json"), JSON.stringify(config));
  return folder;
}

/**
 * The text of each output, finished or not, or the SHA-256 of a long one. Gzip is decompressed first, since its bytes
 * depend on the version of zlib.
 */
export function outputsIn(folder) {
  const names = readdirSync(folder).filter((name) => /^\.?out/.test(name));
  return Object.fromEntries(
    names.sort().map((name) => {
      const bytes = readFileSync(join(folder, name));
      const text = String(/\.b?gz$/.test(name) ? gunzipSync(bytes) : bytes);
      return [name, shortened(text)];
    }),
  );
}

/** A text as it is, or its SHA-256 if it is long. */
export function shortened(text) {
  return text.length > LONGEST_TEXT ? createHash("sha256").update(text).digest("hex") : text;
}
