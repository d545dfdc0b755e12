import { defineFormat } from "../define-format.js";
import { formatFasta } from "./format-fasta.js";
import { formatFastq } from "./format-fastq.js";
import { parseFasta } from "./parse-fasta.js";
import { parseFastq } from "./parse-fastq.js";

export const FASTA = defineFormat({
  name: "fasta",
  suffixes: [".fa", ".fasta", ".fna", ".faa", ".fas", ".ffn"],
  recognise: (start) => /^\s*(?:;.*\r?\n\s*)*>.*\r?\n\s*(?:>|[A-Za-z*.-]+[ \t]*(?:[\r\n]|$))/.test(start),
  reader: parseFasta,
  writer: formatFasta,
});

export const FASTQ = defineFormat({
  name: "fastq",
  suffixes: [".fq", ".fastq"],
  recognise: (start) => /^\s*@.*\r?\n[A-Za-z*.\r\n-]*(?:\n\+|[A-Za-z]{1000}$)/.test(start),
  reader: parseFastq,
  writer: formatFastq,
});
