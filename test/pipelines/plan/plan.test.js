import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { printed, shell } from "../../support/processes.js";

const FASTA = ">p d\nAC\nGT\n";
const AS_JSON = '{"id":"p","description":"d","sequence":"ACGT"}\n';
const FILES = { "s.fa": FASTA, "S.FNA.GZ": gzipSync(FASTA), "s.txt": FASTA, "e.jsonl": '{ "a": 1.0, "b": 2 }\n' };

test.each([
  ["the suffix picks the reader", "millrace count s.fa", "1\n"],
  ["a suffix counts in any case, under compression", "millrace count S.FNA.GZ", "1\n"],
  ["--from outranks the suffix", "millrace count s.fa --from lines", "3\n"],
  ["a named reader outranks the suffix", "millrace lines then count s.fa", "3\n"],
  [
    "with no suffix, the reader is what the stages take",
    "millrace head 1 then seq-stats then map r.bases < s.fa",
    "4\n",
  ],
  ["a .txt may hold sequences", "millrace seq-stats then map r.bases s.txt", "4\n"],
  ["lines are read for want of any sign", "millrace count -q < s.fa", "3\n"],
  ["selecting keeps the format", "millrace head 1 s.fa", ">p d\nACGT\n"],
  ["an unchanged record keeps its text", "millrace filter r.a e.jsonl", FILES["e.jsonl"]],
  ["reshaped records are JSON", "millrace map '({ n: r.id })' s.fa", '{"n":"p"}\n'],
  ["reshaped text is written as it is", "millrace map r.id s.fa", "p\n"],
  ["the output's suffix picks the writer", "millrace head 1 s.fa -o o.JSONL.gz; zcat o.JSONL.gz", AS_JSON],
  ["--to outranks the suffix", "millrace head 1 s.fa --to ndjson -o o.fa; cat o.fa", AS_JSON],
  ["each output has its own writer", "millrace head 1 s.fa -o o.jsonl -o o.fa; cat o.*", `>p d\nACGT\n${AS_JSON}`],
  ["a template's text is not reformatted", "millrace template '{id}' s.fa -o o.ndjson; cat o.ndjson", "p\n"],
  ["--to alone converts", "millrace from-file s.fa --to ndjson", AS_JSON],
  ["a stage after a writer reads its lines", "millrace format-fasta --width 1 then count s.fa", "5\n"],
])("%s", (_, script, stdout) => {
  expect(shell(script, folderWith(FILES))).toEqual(printed(stdout));
});
