import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FIXTURES } from "../../release/cases-4ca252b.js";

const FILES = {
  "in.ndjson": '{"a":1,"b":{"c":2},"d":"x"}\n',
  "in.csv": "a,b,d\n1,2,x\n",
  "in.tsv": "a\tb\td\n1\t2\tx\n",
  "in.log": "a=1 b=2\n",
  "in.fa": ">one\nACGT\n",
  "other.csv": "a,e\n1,y\n",
  "ids.txt": "1\n",
};

/** Writes the inputs and a pipeline file into a folder. */
export function place(folder, config) {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  cpSync(join(FIXTURES, "inputs/orders.parquet"), join(folder, "in.parquet"));
  writeFileSync(join(folder, "pipeline.json"), JSON.stringify({ ...config, onError: config.onError ?? "skip" }));
  return folder;
}

const PICK = { pick: "a,b,d" };
const JOIN = { join: { file: "other.csv", on: "a" } };
const EXTRACT = { extract: "a=(?<first>\\d) b=(?<second>\\d)" };
const of = (input, stages, output = "out.csv", settings = {}) => ({ input, stages, output, ...settings });

/** Pipelines whose fingerprints, as the release of commit 4ca252b made them, are in fingerprints.json. */
export const PIPELINES = {
  "NDJSON to CSV": of("in.ndjson", ["convert"]),
  "CSV to CSV": of("in.csv", [{ filter: "r.a" }]),
  "CSV to TSV, with no stage": of("in.csv", [], "out.tsv"),
  "TSV, edited": of("in.tsv", [{ set: "e = 1" }, { drop: "a" }, "flatten"], "out.tsv"),
  "Parquet to CSV": of("in.parquet", [{ rename: "id=key" }]),
  "Parquet to Parquet": of("in.parquet", [{ pick: "id" }], "out.parquet"),
  pick: of("in.ndjson", [PICK]),
  "pick, to TSV": of("in.csv", [PICK], "out.tsv"),
  "pick, to markdown": of("in.ndjson", [PICK], "out.md"),
  "pick, to a table": of("in.ndjson", [PICK], "out.txt", { to: "table" }),
  "pick, to Parquet": of("in.ndjson", [PICK], "out.parquet"),
  "pick, to two outputs": of("in.ndjson", [PICK], ["out.csv", "out.ndjson"]),
  "pick of nested and dotted names": of("in.ndjson", [{ pick: ["b.c", "b", "x\\.y", "d.e"] }]),
  "pick with spaces and a repeat": of("in.ndjson", [{ pick: "a, d, a" }]),
  "pick, filter and sort": of("in.ndjson", [PICK, { filter: "r.a" }, { sort: { by: "a" } }]),
  "pick and map": of("in.ndjson", [PICK, { map: "r" }]),
  "pick and set": of("in.ndjson", [PICK, { set: "e = 1" }, { set: "a = 2" }]),
  "pick and a nested set": of("in.ndjson", [PICK, { set: "b.e = 1" }]),
  "a nested pick and drop": of("in.ndjson", [{ pick: "a,b.c" }, { drop: "b" }]),
  "a nested pick and rename": of("in.ndjson", [{ pick: "a,b.c" }, { rename: "a=z" }]),
  "pick and rename": of("in.ndjson", [PICK, { rename: "a=d,d=x.y" }]),
  "pick and rename in another case": of("in.ndjson", [PICK, { rename: "A=z" }]),
  "pick and drop": of("in.ndjson", [PICK, { drop: "b,d" }]),
  "pick and a drop of all": of("in.ndjson", [PICK, { drop: "a,b,d" }]),
  "pick and flatten": of("in.ndjson", [PICK, "flatten"]),
  "the user's writer": of("in.ndjson", [PICK, { "format-csv": { delimiter: ";" } }]),
  "the user's writer with columns": of("in.ndjson", [PICK, { "format-tsv": { columns: "d" } }], "out.tsv"),
  "the user's reader": of("in.log", [{ "parse-csv": { delimiter: " " } }]),
  "a writer and a reader": of("in.ndjson", [PICK, "parse-ndjson"]),
  "join of a table": of("in.csv", [JOIN]),
  "pick and join": of("in.csv", [PICK, JOIN]),
  "pick and a join that selects": of("in.csv", [PICK, { join: { file: "ids.txt", on: "a", how: "anti" } }]),
  group: of("in.csv", [{ group: { field: "d", sum: "a" } }]),
  describe: of("in.csv", ["describe"]),
  extract: of("in.log", [EXTRACT]),
  "extract and set": of("in.log", [EXTRACT, { set: "third = 3" }], "out.tsv"),
  locate: of("in.fa", [{ locate: "CG" }]),
  "seq-stats": of("in.fa", ["seq-stats"]),
  "an access log": of("in.log", [{ "parse-log": "access" }, { drop: "ip" }]),
  syslog: of("in.log", [{ "parse-log": { kind: "syslog", year: 2020 } }], "out.tsv"),
  logfmt: of("in.log", [{ "parse-log": "logfmt" }]),
  tee: of("in.ndjson", [PICK, { tee: [{ stages: [{ drop: "a" }], output: "branch.csv" }] }]),
  "route that selects": of("in.ndjson", [PICK, { route: [{ when: "r.a", output: "branch.tsv" }] }]),
  "route that changes": of("in.ndjson", [PICK, { route: [{ when: "r.a", stages: [{ drop: "a" }] }] }]),
  "attempt that selects": of("in.csv", [PICK, { attempt: { stages: [{ filter: "r.a" }] } }]),
  "attempt that changes": of("in.csv", [{ attempt: { stages: [PICK] } }]),
  "attempt with catch": of("in.csv", [{ attempt: { stages: [PICK], catch: [{ pick: "record" }] } }]),
  "to-files": of("in.csv", [PICK], { "to-files": "out-{a}.csv" }),
  "an index": of("in.ndjson", [PICK], { index: { folder: "index", field: "d" } }),
  "binary encoding": of("in.log", [{ grep: "a" }], "out.txt", { encoding: "binary" }),
  "inferred types": of("in.csv", [PICK], "out.ndjson", { types: "auto" }),
  "named types": of("in.csv", [PICK], "out.ndjson", { types: "a:number,d:text", decimalComma: true, null: ["NA"] }),
  "other settings": of("in.log", [PICK], "out.txt", { from: "csv", to: "tsv", partSize: 999, maxRecord: "1MiB" }),
  parameters: of("in.ndjson", [{ filter: "r.a > params.least" }], "out.json", { params: { least: 0 } }),
};
