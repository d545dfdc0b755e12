import { spawnSync } from "node:child_process";
import { fstatSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";

const file = process.argv[2];
if (fstatSync(1).isSocket()) {
  // Node gives a child a socket for its stdout, which DuckDB cannot open by name. Only the check runs this way.
  spawnSync("sh", ["-c", '"$@" | cat', "sh", process.execPath, import.meta.filename, file], { stdio: "inherit" });
} else {
  const connection = await (await DuckDBInstance.create()).connect();
  const query = `SELECT id, ms FROM read_ndjson('${file.replaceAll("'", "''")}') WHERE status = 500`;
  await connection.run(`COPY (${query}) TO '/dev/stdout' (FORMAT json, USE_TMP_FILE false)`);
}
