import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { copyInputs, GUARD, outputsIn, placeInputs as placeEarlierInputs, shortened } from "./cases.js";

/**
 * Files made by the release of commit 4ca252b, whose checkpoints and shards are at version 2. When a test of them
 * fails, fix the source and leave them and their cases as they are.
 */
export const FIXTURES = join(import.meta.dirname, "4ca252b");

const ORDERS = "orders.ndjson";
const TABLE = "orders.csv";
const PARQUET = "orders.parquet";
const MANY = "many.ndjson";
const MEASURES = {
  ...Object.fromEntries(["sum", "min", "max", "mean", "median", "stddev"].map((measure) => [measure, ["price"]])),
  quantile: ["price:0.9"],
  distinct: ["buyer", "size"],
  first: ["id"],
  last: ["buyer"],
};
const GROUP = { group: { field: "name,size", ...MEASURES } };

/**
 * Pipeline files by name. Each is pinned both as a checkpoint and as shards, unless `only` names one of the two. The
 * run that resumes or merges must give one note that matches each pattern of `notes`, and none that matches `noNote`.
 */
const PIPELINES = {
  "group-keys": { input: ORDERS, stages: [{ group: { ...GROUP.group, sum: ["price", "big"] } }] },
  "group-keys-csv": { input: TABLE, stages: [GROUP], output: "out.csv" },
  "group-keys-parquet": { input: PARQUET, stages: [GROUP] },
  "group-keys-of-every-type": {
    input: "keys.ndjson",
    stages: [{ group: { field: "a,b", sum: ["n"], distinct: ["v"], first: ["v"] } }],
  },
  summarise: { input: ORDERS, stages: [{ summarise: MEASURES }] },
  unique: { only: "shards", input: "keys.ndjson", stages: [{ unique: { by: "b" } }] },
  describe: { input: ORDERS, stages: ["describe"] },
  "describe-csv": { input: TABLE, stages: ["describe"] },
  // The writer takes its schema from the first 10,000 records. These two stop while it still holds them.
  "parquet-output": {
    only: "checkpoint",
    input: ORDERS,
    stages: [{ pick: "id,name,price,big" }],
    output: "out.parquet",
  },
  "parquet-to-parquet": { only: "checkpoint", input: PARQUET, stages: [{ drop: "buyer" }], output: "out.parquet" },
  "parquet-row-groups": { input: MANY, partSize: 200_000, stages: ["convert"], output: "out.parquet" },
  "parquet-input": { input: PARQUET, stages: [{ filter: "r.id % 3" }, { pick: "id,name,price,big" }] },
  csv: { input: TABLE, stages: [{ pick: "name,price,id" }], output: "out.csv" },
  "csv-types-auto": { input: TABLE, types: "auto", stages: [{ filter: "r.price > 5" }, { pick: "id,price,zip,paid" }] },
  "csv-rejects": { input: "broken.csv", stages: [{ pick: "id" }], output: "out.csv", rejects: "out-rejects.ndjson" },
  join: {
    input: ORDERS,
    stages: [{ pick: "id,buyer" }, { join: { file: "buyers.csv", on: "buyer", otherOn: "key", how: "left" } }],
  },
  "set-rename-drop": {
    input: ORDERS,
    stages: [{ set: "twice = r.size * 2" }, { rename: "name=item" }, { drop: "big,buyer,price,early" }],
    noNote: /early/,
  },
  "tee-rejects": {
    input: "broken.ndjson",
    stages: [{ tee: [{ stages: [{ group: "name,size" }], output: "out-groups.csv" }] }, { pick: "id" }],
    rejects: "out-rejects.ndjson",
  },
  "nested-branches": {
    only: "checkpoint",
    input: ORDERS,
    stages: [
      { pick: "id,name" },
      {
        route: [
          {
            when: "r.id % 5 === 0",
            stages: [{ tee: [{ stages: ["count"], output: "out-count.txt" }] }, { group: "name" }],
            output: ["out-groups.csv", "out-groups.tsv"],
          },
          { when: "r.id % 5 === 1", stages: [{ head: 30 }] },
        ],
      },
      {
        attempt: {
          stages: [
            { map: "r.id % 9 ? r : JSON.parse('')" },
            { tee: [{ stages: [{ tail: 3 }], output: "out-tail.csv" }] },
          ],
          catch: [{ map: "r.record" }, { head: 15 }],
        },
      },
    ],
  },
  // Only the second record has the field `early`, so only the stored state shows that it is not misspelt.
  "misspelt-fields": {
    input: ORDERS,
    stages: [{ filter: "r.early || !r.pirce" }, { pick: "id,nmae,early" }],
    notes: [/pirce.*price/, /nmae.*name/],
    noNote: /field early/,
  },
  "text-as-numbers": {
    only: "shards",
    input: TABLE,
    stages: [{ filter: "r.price > r.size" }, { pick: "id" }],
    notes: [/price.*text/],
  },
  "parse-log-access": { input: "access.log", stages: [{ "parse-log": "access" }, { pick: "time,path,status" }] },
  // The year changes before the interruption, so only the stored state gives the year of the later lines.
  "parse-log-syslog": {
    input: "syslog.log",
    partSize: 400,
    stages: [{ "parse-log": { kind: "syslog", year: 2025 } }, { pick: "time,pid" }],
  },
};

/**
 * A merge runs the first parts again until it knows the columns of a table that it reads or writes. So the guard of
 * those shards lets the records of those parts pass, up to these ids.
 */
const RUN_AGAIN_UP_TO = { [TABLE]: 7, [PARQUET]: 6, "broken.csv": 26, [MANY]: 12 };

function guardOf(kind, input) {
  const last = kind === "shards" && RUN_AGAIN_UP_TO[input];
  return last ? { filter: `${GUARD.filter} || parseInt(r.id) <= ${last}` } : GUARD;
}

/** Each pipeline is stored with the guard and without it, since a filter in front changes what the other stages get. */
function casesOf(kind) {
  return Object.entries(PIPELINES)
    .filter(([, { only = kind }]) => only === kind)
    .flatMap(([name, { only, notes = [], noNote, stages, ...keys }]) =>
      [false, true].map((isGuarded) => ({
        name: isGuarded ? `${name}-guarded` : name,
        isGuarded,
        notes,
        noNote,
        config: {
          partSize: kind === "shards" && keys.input === ORDERS ? 800 : 256,
          output: "out.ndjson",
          ...keys,
          stages: isGuarded ? [guardOf(kind, keys.input), ...stages] : stages,
        },
      })),
    );
}

export const CHECKPOINTS = casesOf("checkpoint");
export const SHARDS = casesOf("shards");

const windows = { window: "1m", time: "t", late: "30s", sum: ["ms"], median: ["ms"], distinct: ["ms"] };

/** Runs with `--follow`. Each ends by itself, once `head` has the rows of the first five windows or so. */
export const FOLLOWED = Object.entries({
  "group-windows": [{ group: { field: "host,status", ...windows } }, { head: 19 }],
  "summarise-windows": [{ summarise: windows }, { head: 5 }],
}).map(([name, stages]) => ({ name, config: { input: "app.ndjson", follow: true, output: "out.ndjson", stages } }));

const LOG_LINES = readFileSync(join(FIXTURES, "inputs/timed.ndjson"), "utf8").split(/(?<=\n)/);

/** The lines that the followed log had when its checkpoint was saved, with two windows open, and the later lines. */
export const LOG = { before: LOG_LINES.slice(0, 14).join(""), after: LOG_LINES.slice(14).join("") };

/** Writes an input file with a modification time in seconds. */
export function writeInput(folder, name, text, time) {
  writeFileSync(join(folder, name), name.endsWith(".gz") ? gzipSync(text) : text);
  utimesSync(join(folder, name), time, time);
}

/** An input that is too long to store. Its values repeat, so that its row groups are small. */
function manyRecords() {
  const record = (_, at) => ({ id: Math.floor(at / 1000), name: ["bolt", "café"][at % 2], size: (at % 4) / 2 });
  return Array.from({ length: 20_000 }, record)
    .map((one) => `${JSON.stringify(one)}\n`)
    .join("");
}

/** Copies the inputs into a folder. Those of release 0.1.0 come first, since the indexes are made from them. */
export function placeInputs(folder, config) {
  if (config?.input === MANY) writeInput(folder, MANY, manyRecords(), 1000);
  return copyInputs(FIXTURES, placeEarlierInputs(folder, config));
}

/** As `outputsIn`, but Parquet is given as the columns and rows that another reader finds, whatever its row groups. */
export async function resultsIn(folder) {
  const outputs = outputsIn(folder);
  if (!("out.parquet" in outputs)) return outputs;
  const file = new Uint8Array(readFileSync(join(folder, "out.parquet"))).buffer;
  const columns = parquetMetadata(file).schema.slice(1);
  const rows = await parquetReadObjects({ file });
  return {
    ...outputs,
    "out.parquet": {
      columns: columns.map(({ name }) => name),
      rows: shortened(rows.map((row) => Object.values(row).map(String).join("|")).join("\n")),
    },
  };
}
