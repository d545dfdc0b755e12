import { duckDb, millrace, reparsed, rounded } from "./commands.js";

const FILES = { ours: "out/ours.parquet", peer: "out/peer.parquet" };
const TABLE = "SELECT * FROM 'table.csv'";
const EVENTS = "SELECT * FROM read_ndjson('events.ndjson', timestampformat = 'none')";

function writing(name, words, query, atMost) {
  return {
    name,
    ours: millrace("convert", ...words, "-o", FILES.ours),
    ...duckDb(query, { to: FILES.peer, format: "parquet" }),
    files: FILES,
    print: (file) => duckDb(`SELECT * FROM '${file}'`, { format: "csv" }).peer,
    atMost,
    memory: 400,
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
  writing("CSV to Parquet, typed", ["table.csv", "--types", "auto"], TABLE),
  writing("NDJSON to Parquet", ["events.ndjson"], EVENTS),
  {
    ...reading(
      "Parquet group",
      TABLE,
      ["group", "id1", "--sum", "v1"],
      "SELECT id1, count(*), sum(v1)::DOUBLE FROM FILE GROUP BY id1",
    ),
    normalise: rounded(0),
    isUnordered: true,
  },
  { ...reading("Parquet to NDJSON", TABLE, ["convert"], "SELECT * FROM FILE"), normalise: reparsed },
  { ...reading("Parquet to NDJSON, nested", EVENTS, ["convert"], "SELECT * FROM FILE"), normalise: reparsed },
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
