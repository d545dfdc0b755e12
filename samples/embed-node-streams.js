import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { filter, formatCsv, parseNdjson, pick } from "millrace";

await pipeline(
  createReadStream("samples/data/events.ndjson"),
  parseNdjson(),
  filter((r) => r.ms > 50),
  pick("id,ms"),
  formatCsv(),
  process.stdout,
);
