// Usage: node duckdb.js SQL
import { DuckDBInstance } from "@duckdb/node-api";

const instance = await DuckDBInstance.create(":memory:");
await (await instance.connect()).run(process.argv[2]);
