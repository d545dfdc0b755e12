import { duckDb, inShell, millrace, reparsed, rounded, script } from "./commands.js";

const FAILURES = ["filter", "r.status === 500", "then", "pick", "id,ms"];
const SERVER_ERROR = '" 5\\d\\d \\d+ ';

function embedded(name, way, atMost) {
  return {
    name,
    ours: script("embedded.js", way, "events.ndjson"),
    peer: script("embedded.js", "split2", "events.ndjson"),
    atMost,
  };
}

/** GNU grep stops at the first match if its output is /dev/null. Its speed depends much on the text. */
function grepFor(what, text) {
  return {
    name: `grep for ${what}`,
    ours: inShell('"$@" | cat', millrace("grep", text, "--fixed", "access.log")),
    peer: inShell('"$@" | cat', ["grep", "-F", text, "access.log"]),
    atMost: 0.8,
  };
}

export const STREAMS = [
  embedded("functions in pipeline", "millrace", 0.2),
  embedded("functions in node:stream", "node", 0.7),
  {
    name: "NDJSON add a field",
    ours: millrace("map", "{ ...r, s: r.ms / 1000 }", "events.ndjson", "-o", "out/ours.ndjson"),
    ...duckDb("SELECT *, ms / 1000 AS s FROM read_ndjson('events.ndjson', timestampformat = 'none')", {
      to: "out/peer.ndjson",
    }),
    files: { ours: "out/ours.ndjson", peer: "out/peer.ndjson" },
    normalise: reparsed,
    atMost: 1,
  },
  {
    name: "NDJSON group",
    ours: millrace("group", "level", "--mean", "ms", "events.ndjson"),
    ...duckDb("SELECT level, count(*), avg(ms) FROM 'events.ndjson' GROUP BY level"),
    normalise: rounded(5),
    isUnordered: true,
    atMost: 0.7,
  },
  {
    name: "NDJSON gzip",
    ours: millrace(...FAILURES, "events.ndjson.gz"),
    ...duckDb("SELECT id, ms FROM 'events.ndjson.gz' WHERE status = 500"),
    normalise: reparsed,
    atMost: 0.7,
  },
  {
    name: "NDJSON from a pipe",
    ours: inShell('cat events.ndjson | "$@"', millrace(...FAILURES, "--from", "ndjson")),
    peer: millrace(...FAILURES, "events.ndjson"),
    atMost: 1.4,
  },
  grepFor("an address", "192.0.2.77 "),
  grepFor("a word", "tea"),
  {
    name: "grep a pattern",
    ours: inShell('"$@" | cat', millrace("grep", SERVER_ERROR, "access.log")),
    peer: inShell('"$@" | cat', ["rg", SERVER_ERROR, "access.log"]),
    atMost: 2,
  },
  {
    name: "FASTQ gzip to gzip",
    ours: millrace("filter", "r.sequence.length >= 100", "reads.fq.gz", "-o", "out/ours.fq.gz"),
    peer: ["seqkit", "seq", "-m", "100", "reads.fq.gz", "-o", "out/peer.fq.gz"],
    files: { ours: "out/ours.fq.gz", peer: "out/peer.fq.gz" },
    after: ["sh", "-c", 'test "$(($(wc -c <out/ours.fq.gz) * 100))" -le "$(($(wc -c <out/peer.fq.gz) * 105))"'],
    atMost: 0.9,
  },
];
