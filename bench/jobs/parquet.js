import { duckDb, millrace, reparsed, rounded } from "./commands.js";

const FILES = { ours: "out/ours.parquet", peer: "out/peer.parquet" };
const TABLE = "SELECT * FROM 'table.csv'";
const EVENTS = "SELECT * FROM read_ndjson('events.ndjson', timestampformat = 'none')";

const ORDERS = "SELECT * FROM 'orders.csv'";
const COPY = "out/peer-copy.parquet";
const printed = (file) => duckDb(`SELECT * FROM '${file}'`, { format: "csv" }).peer;

function writing(name, words, query, atMost, memory = 400) {
  return {
    name,
    ours: millrace("convert", ...words, "-o", FILES.ours),
    ...duckDb(query, { to: FILES.peer, format: "parquet" }),
    files: FILES,
    print: printed,
    atMost,
    memory,
  };
}

/** Both sides read a file that DuckDB wrote. */
function reading(name, source, words, query) {
  return {
    name,
    prepare: duckDb(source, { to: FILES.peer, format: "parquet" }).peer,
    ours: millrace(...words, FILES.peer),
    ...duckDb(query.replace("FILE", `'${FILES.peer}'`)),
    memory: 400,
  };
}

export const PARQUET = [
  writing("CSV to Parquet", ["table.csv"], "SELECT * FROM read_csv('table.csv', all_varchar = true)", 2.5),
  writing("CSV to Parquet, typed", ["table.csv", "--types", "auto"], TABLE, 1, 320),
  writing("NDJSON to Parquet", ["events.ndjson"], EVENTS, 1.3, 320),
  {
    ...reading(
      "Parquet group",
      TABLE,
      ["group", "id1", "--sum", "v1"],
      "SELECT id1, count(*), sum(v1)::DOUBLE FROM FILE GROUP BY id1",
    ),
    normalise: rounded(0),
    isUnordered: true,
    atMost: 1,
    memory: 256,
  },
  {
    ...reading(
      "Parquet filter, 1,000 neighbouring rows",
      ORDERS,
      ["filter", "r.order >= 200000 && r.order < 201000"],
      'SELECT * FROM FILE WHERE "order" >= 200000 AND "order" < 201000',
    ),
    normalise: reparsed,
    atMost: 1,
    memory: 256,
  },
  {
    name: "Parquet filter, to Parquet",
    prepare: duckDb(TABLE, { to: FILES.peer, format: "parquet" }).peer,
    ours: millrace("filter", "r.v1 > 2", FILES.peer, "-o", FILES.ours),
    ...duckDb(`SELECT * FROM '${FILES.peer}' WHERE v1 > 2`, { to: COPY, format: "parquet" }),
    files: { ours: FILES.ours, peer: COPY },
    print: printed,
    atMost: 1.5,
    memory: 320,
  },
  { ...reading("Parquet to NDJSON", TABLE, ["convert"], "SELECT * FROM FILE"), normalise: reparsed },
  {
    ...reading("Parquet to NDJSON, nested", EVENTS, ["convert"], "SELECT * FROM FILE"),
    normalise: reparsed,
    atMost: 1.2,
    memory: 320,
  },
  {
    ...reading(
      "Parquet group, nested",
      EVENTS,
      ["group", "user.plan", "--sum", "status"],
      'SELECT "user".plan, count(*), sum(status)::DOUBLE FROM FILE GROUP BY 1',
    ),
    normalise: rounded(0),
    isUnordered: true,
  },
];
