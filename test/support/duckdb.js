import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

/** For `lacks`. DuckDB is installed with the benchmark's peers: `npm install --prefix bench`. */
export const DUCKDB = fileURLToPath(new URL("../../bench/node_modules/@duckdb/node-api", import.meta.url));

let connection;

/** Runs SQL, and gives the rows as objects. Big integers, decimals and times are strings. */
export async function duckDb(sql) {
  connection ??= createRequire(import.meta.url)(DUCKDB).DuckDBConnection.create();
  return (await (await connection).runAndReadAll(sql)).getRowObjectsJson();
}
