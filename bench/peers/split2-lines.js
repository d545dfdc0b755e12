// The usual way in Node: split2, a Transform that filters, and one that maps.
import { createReadStream } from "node:fs";
import { Transform } from "node:stream";
import { pipeline } from "node:stream/promises";
import split2 from "split2";

const each = (change) => new Transform({ objectMode: true, transform: (line, _, done) => done(null, change(line)) });

// Lines are gathered into large writes, so that the peer is not charged a system call for each.
let pending = "";
const gather = new Transform({
  writableObjectMode: true,
  transform(line, _, done) {
    pending += `${line}\n`;
    if (pending.length < 65536) return done();
    const block = pending;
    pending = "";
    done(null, block);
  },
  flush: (done) => done(null, pending),
});

await pipeline(
  createReadStream(process.argv[2]),
  split2(),
  each((line) => (line.length > 40 ? line : undefined)),
  each((line) => line.toUpperCase()),
  gather,
  process.stdout,
);
