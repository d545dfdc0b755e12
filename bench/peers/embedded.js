// One job as a script would do it. Usage: node embedded.js millrace|node|split2 FILE
import { createReadStream } from "node:fs";
import { Transform } from "node:stream";
import { pipeline as nodePipeline } from "node:stream/promises";

const [way, file] = process.argv.slice(2);
const hasFailed = (r) => r.status === 500;
const summary = (r) => ({ id: r.id, ms: r.ms });

if (way === "split2") {
  const { default: split2 } = await import("split2");
  // Lines are gathered into large writes, so that the peer is not charged a system call for each.
  let pending = "";
  const select = new Transform({
    writableObjectMode: true,
    transform(record, _, done) {
      if (hasFailed(record)) pending += `${JSON.stringify(summary(record))}\n`;
      if (pending.length < 65536) return done();
      const block = pending;
      pending = "";
      done(null, block);
    },
    flush: (done) => done(null, pending),
  });
  await nodePipeline(createReadStream(file), split2(JSON.parse), select, process.stdout);
} else {
  const { filter, formatNdjson, fromFile, map, parseNdjson, pipeline, toStdout } = await import("../../dist/index.js");
  const stages = [parseNdjson(), filter(hasFailed), map(summary), formatNdjson()];
  if (way === "node") await nodePipeline(createReadStream(file), ...stages, process.stdout);
  else await pipeline(fromFile(file), ...stages, toStdout());
}
