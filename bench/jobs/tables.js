import { both, duckDb, millrace, reparsed, rounded, withoutPointZero } from "./commands.js";

const TO_FILE = { to: "out/peer.csv", format: "csv" };
const FILES = { ours: "out/ours.csv", peer: TO_FILE.to };

function sumBy(file, key, field, digits, atMost) {
  return {
    name: `CSV group ${key}, ${file}`,
    ours: millrace("group", key, "--sum", field, file, "--to", "ndjson"),
    ...duckDb(`SELECT ${key}, count(*), sum(${field})::DOUBLE FROM '${file}' GROUP BY ${key}`),
    normalise: rounded(digits),
    isUnordered: true,
    atMost,
  };
}

export const TABLES = [
  {
    name: "CSV count",
    ours: millrace("count", "table.csv"),
    ...duckDb("SELECT count(*) FROM 'table.csv'"),
    normalise: both((line) => /\d+/.exec(line)[0]),
    atMost: 0.4,
  },
  sumBy("table.csv", "id1", "v1", 0, 0.5),
  sumBy("table.csv", "id3", "v3", 6, 1),
  sumBy("orders.csv", "country", "total", 2, 0.7),
  sumBy("wide.csv", "c250", "c499", 0, 0.7),
  sumBy("foreign.csv", "city", "n", 0, 0.7),
  {
    name: "CSV filter and pick",
    ours: millrace("filter", "r.v1 > 4", "then", "pick", "id3,v3", "table.csv", "-o", FILES.ours),
    ...duckDb("SELECT id3, v3 FROM 'table.csv' WHERE v1 > 4", TO_FILE),
    files: FILES,
    normalise: both((line) => line.replace(/[\d.e-]+$/, Number)),
    atMost: 0.6,
  },
  {
    name: "CSV to NDJSON",
    ours: millrace("parse-csv", "table.csv", "--to", "ndjson"),
    ...duckDb("SELECT * FROM read_csv('table.csv', all_varchar = true)"),
    normalise: reparsed,
    atMost: 0.4,
  },
  {
    name: "CSV sort",
    ours: millrace("sort", "--by", "v3", "--ordering", "numeric", "table.csv", "-o", FILES.ours),
    ...duckDb("SELECT * FROM 'table.csv' ORDER BY v3", TO_FILE),
    files: FILES,
    // DuckDB's sort is not stable, so only the keys are compared.
    normalise: both((line) => String(Number(line.slice(line.lastIndexOf(",") + 1)))),
    atMost: 1.2,
    memory: 450,
  },
  {
    name: "CSV split by id1",
    before: ["rm", "-rf", "out/split-ours", "out/split-peer"],
    after: ["rm", "-rf", "out/split-ours", "out/split-peer"],
    ours: millrace("to-files", "out/split-ours/{id1}/data.csv", "table.csv"),
    ...duckDb("SELECT * FROM read_csv('table.csv', all_varchar = true)", {
      to: "out/split-peer",
      format: "csv",
      options: "PARTITION_BY (id1), WRITE_PARTITION_COLUMNS true",
    }),
    // The results are folders. The tests compare such folders with Miller's.
    isUnchecked: true,
  },
  {
    name: "NDJSON set",
    ours: millrace("set", "seconds = r.ms / 1000", "events.ndjson"),
    ...duckDb("SELECT *, ms / 1000 AS seconds FROM read_ndjson('events.ndjson', timestampformat = 'none')"),
    normalise: reparsed,
    atMost: 0.5,
  },
  {
    name: "CSV join",
    ours: millrace("join", "keys.csv", "--on", "id3", "table.csv", "-o", FILES.ours),
    ...duckDb("SELECT * FROM 'table.csv' JOIN 'keys.csv' USING (id3)", TO_FILE),
    files: FILES,
    normalise: both((line) => line.replace(/(?<=^(?:[^,]*,){8})[\d.e-]+/, Number)),
    isUnordered: true,
    atMost: 1,
  },
  {
    name: "CSV describe",
    ours: millrace("describe", "then", "map", "[r.field, String(r.min), String(r.max), r.count]", "table.csv"),
    ...duckDb("SELECT column_name, min, max, count FROM (SUMMARIZE 'table.csv')"),
    normalise: both((line) =>
      String(Object.values(JSON.parse(line)).map((value) => (Number.isNaN(+value) ? value : +value))),
    ),
    atMost: 1,
  },
  {
    name: "NDJSON to CSV",
    ours: millrace("pick", "id,ts,level,status,ms,message", "events.ndjson", "--to", "csv"),
    ...duckDb("SELECT id, ts, level, status, ms, message FROM read_ndjson('events.ndjson', timestampformat = 'none')", {
      format: "csv",
    }),
    normalise: withoutPointZero,
    atMost: 0.7,
  },
];
