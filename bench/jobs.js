import { join } from "node:path";

const millrace = (...words) => [process.execPath, join(import.meta.dirname, "../bin/millrace.js"), ...words];
const script = (name, ...words) => [process.execPath, join(import.meta.dirname, "peers", name), ...words];

const UPPER_CASE = ["filter", "r.length > 40", "then", "map", "r.toUpperCase()", "lines.txt"];

/** Fields of `seq-stats`, and their columns in the output of `seqkit stats -a -T`. */
const STATISTICS = { count: 3, bases: 4, min: 5, max: 7, n50: 12, gc: -1 };

function statistics(name, file, atMost) {
  const fields = Object.keys(STATISTICS);
  const columns = (cells) => Object.values(STATISTICS).map((column) => Number(cells.at(column)));
  return {
    name,
    ours: millrace("seq-stats", file),
    peer: ["seqkit", "stats", "-a", "-T", file],
    normalise: {
      ours: (line) => fields.map((field) => JSON.parse(line)[field]).join(),
      peer: (line) => (line.startsWith("file\t") ? "" : columns(line.split("\t")).join()),
    },
    atMost,
  };
}

function oneLineEach(file) {
  return {
    name: `template ${file}`,
    ours: millrace("template", "{id}: {sequence}", file),
    peer: ["seqkit", "fx2tab", "-i", file],
    normalise: { ours: (line) => line, peer: (line) => line.trimEnd().replace("\t", ": ") },
    atMost: 0.6,
    memory: 128,
  };
}

/**
 * Each job runs in the data folder. `atMost` is the target for our time over the peer's, and `memory` for our peak in
 * MiB (256 if not given). `normalise` brings each side's lines to one form; `check` replaces the peer as the oracle.
 */
export const JOBS = [
  {
    name: "count lines",
    ours: millrace("count", "lines.txt"),
    peer: ["wc", "-l", "lines.txt"],
    normalise: { ours: (line) => line, peer: (line) => line.trim().split(" ")[0] },
    atMost: 1.6,
    memory: 128,
  },
  {
    name: "nth line",
    ours: millrace("nth", "6500000", "lines.txt"),
    peer: ["sed", "-n", "6500000{p;q}", "lines.txt"],
    atMost: 0.5,
    memory: 128,
  },
  oneLineEach("reads.fa"),
  oneLineEach("genome.fa"),
  statistics("seq-stats", "reads.fa", 0.5),
  {
    name: "reverse-complement",
    ours: millrace("reverse-complement", "reads.fa"),
    peer: ["seqtk", "seq", "-r", "reads.fa"],
    check: ["seqtk", "seq", "-r", "-l", "60", "reads.fa"],
    atMost: 0.6,
  },
  {
    name: "filter and map, split2",
    ours: millrace(...UPPER_CASE),
    peer: script("split2-lines.js", "lines.txt"),
    atMost: 0.35,
  },
  {
    name: "start-up",
    ours: millrace("count", "tiny.txt"),
    peer: [process.execPath, "-e", "0"],
    check: ["grep", "-c", "", "tiny.txt"],
    atMost: 2,
  },
];
