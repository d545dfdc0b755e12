import { isInstalled } from "../measure.js";
import { duckDb, millrace, reparsed, script } from "./commands.js";

const UPPER_CASE = ["filter", "r.length > 40", "then", "map", "r.toUpperCase()", "lines.txt"];

/** A word from the far end of the seeded vocabulary. */
const RARE_WORD = "aoabhrpri";

/** A contentless FTS5 table with a row a line. */
const FTS5 = [
  "CREATE VIRTUAL TABLE t USING fts5(line, content='')",
  ".mode ascii",
  '.separator "\\037" "\\n"',
  ".import quarter.txt t",
];

const FAILURES = ["filter", "r.status === 500", "then", "pick", "id,ms"];

function againstDuckDb(name, file) {
  return {
    name,
    ours: millrace(...FAILURES, file),
    ...duckDb(`SELECT id, ms FROM read_ndjson('${file}') WHERE status = 500`),
    normalise: reparsed,
    atMost: 0.8,
  };
}

function againstJq(name, file) {
  return {
    name,
    ours: millrace(...FAILURES, file),
    peer: ["jq", "-c", "select(.status == 500) | {id, ms}", file],
    atMost: 0.08,
  };
}

/** Fields of `seq-stats`, and their columns in the output of `seqkit stats -a -T`. */
const STATISTICS = { count: 3, bases: 4, min: 5, max: 7, n50: 12, gc: -1 };
const ALL_STATISTICS = { ...STATISTICS, q1: 8, q2: 9, q3: 10, q20: 13, q30: 14 };

function statistics(name, file, atMost, isAll = false) {
  const compared = isAll ? ALL_STATISTICS : STATISTICS;
  const fields = Object.keys(compared);
  const columns = (cells) => Object.values(compared).map((column) => Number(cells.at(column)));
  return {
    name,
    ours: millrace("seq-stats", ...(isAll ? ["--all"] : []), file),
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

export const GENERAL = [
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
  statistics("seq-stats --all", "reads.fq", 1, true),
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
    name: "parse-json",
    ours: millrace("parse-json", "--path", "items", "then", "count", "events.json"),
    peer: script("stream-json-count.js", "events.json"),
    check: ["grep", "-c", '^{"id"', "events.json"],
    atMost: 0.03,
    memory: 128,
  },
  statistics("seq-stats gzip", "reads.fa.gz", 1),
  { ...statistics("seq-stats BGZF", "reads.bgzf.fa.gz", 0.5), missing: () => !isInstalled("bgzip") && "bgzip" },
  againstDuckDb("NDJSON, DuckDB", "events.ndjson"),
  againstDuckDb("wide NDJSON, DuckDB", "wide.ndjson"),
  againstJq("NDJSON, jq", "events.ndjson"),
  againstJq("wide NDJSON, jq", "wide.ndjson"),
  {
    name: "filter and map, mawk",
    ours: millrace(...UPPER_CASE),
    // mawk counts and changes bytes, not characters, so its output differs wherever there is an accent.
    peer: ["mawk", "length($0) > 40 { print toupper($0) }", "lines.txt"],
    check: script("split2-lines.js", "lines.txt"),
    atMost: 1,
  },
  {
    name: "filter and map, one thread",
    ours: millrace(...UPPER_CASE),
    peer: millrace(...UPPER_CASE, "--threads", "1"),
    atMost: 0.65,
  },
  {
    name: "checkpoint",
    ours: millrace(...FAILURES, "events.ndjson", "-o", "out/resumable.ndjson", "--checkpoint", "out/checkpoint"),
    peer: millrace(...FAILURES, "events.ndjson", "-o", "out/plain.ndjson"),
    after: ["cmp", "out/resumable.ndjson", "out/plain.ndjson"],
    atMost: 1.2,
  },
  {
    // With no region both always build the index afresh.
    name: "faidx",
    ours: millrace("faidx", "genome.fa"),
    peer: ["samtools", "faidx", "genome.fa", "--fai-idx", "out/samtools.fai"],
    after: ["cmp", "genome.fa.fai", "out/samtools.fai"],
    atMost: 0.4,
    memory: 128,
  },
  {
    name: "sort",
    ours: millrace("sort", "--memory", "64M", "quarter.txt"),
    peer: ["env", "LC_ALL=C", "sort", "-S", "64M", "quarter.txt"],
    atMost: 1.3,
  },
  {
    name: "index",
    before: ["rm", "-rf", "out/quarter.idx", "out/quarter.db"],
    ours: millrace("index", "out/quarter.idx", "quarter.txt"),
    peer: ["sqlite3", "out/quarter.db", ...FTS5],
    after: ["sh", "-c", 'test "$(du -sb out/quarter.idx | cut -f1)" -le "$(du -sb out/quarter.db | cut -f1)"'],
    atMost: 0.4,
    memory: 320,
  },
  {
    name: "search",
    prepare: millrace("index", "out/lines.idx", "lines.txt"),
    ours: millrace("search", "out/lines.idx", RARE_WORD, "--count"),
    peer: ["rg", "-cw", RARE_WORD, "lines.txt"],
    atMost: 0.5,
    memory: 128,
  },
  {
    name: "tape",
    before: ["rm", "-f", "out/lines.aws", "out/lines.dd"],
    ours: millrace("to-tape", "out/lines.aws", "lines.txt"),
    peer: ["dd", "if=lines.txt", "of=out/lines.dd", "bs=32k", "conv=fsync", "status=none"],
    after: ["sh", "-c", '"$@" | cmp - out/lines.dd', "sh", ...millrace("from-tape", "out/lines.aws")],
    atMost: 1.3,
    memory: 128,
  },
  {
    name: "start-up",
    ours: millrace("count", "tiny.txt"),
    peer: [process.execPath, "-e", "0"],
    check: ["grep", "-c", "", "tiny.txt"],
    atMost: 2,
  },
];
