import { existsSync } from "node:fs";
import { join } from "node:path";

const BENCH = join(import.meta.dirname, "..");
export const BIN = join(BENCH, "../bin/millrace.js");

export const millrace = (...words) => [process.execPath, BIN, ...words];
export const script = (name, ...words) => [process.execPath, join(BENCH, "peers", name), ...words];

/** A command as one of a shell pipeline, in which it is `"$@"`. */
export const inShell = (line, command) => ["bash", "-o", "pipefail", "-c", line, "bash", ...command];

/** The parts of a job whose peer is a DuckDB query. */
export function duckDb(query, { to = "/dev/stdout", format = "json", options = "USE_TMP_FILE false" } = {}) {
  return {
    peer: script("duckdb.js", `COPY (${query}) TO '${to}' (FORMAT ${format}, ${options})`),
    missing: () => !existsSync(join(BENCH, "node_modules/@duckdb")) && "DuckDB (npm install --prefix bench)",
  };
}

/** Both sides' lines go through one function. */
export const both = (normalise) => ({ ours: normalise, peer: normalise });

/** DuckDB writes a whole double as 12.0. */
export const reparsed = both((line) => JSON.stringify(JSON.parse(line)));
export const withoutPointZero = both((line) => line.replace(/\.0(?=,|$)/g, ""));

/** The values of a JSON record, with numbers rounded. DuckDB's sums are not exact. */
export const rounded = (digits) =>
  both((line) =>
    String(Object.values(JSON.parse(line)).map((value) => (typeof value === "number" ? value.toFixed(digits) : value))),
  );
