import { extname } from "node:path";
import type { StageDefinition } from "../../core/stage/definition.js";
import { uncompressedName } from "../../io/compression/kinds.js";
import { STAGES } from "../../stages/list.js";

const SUFFIXES = {
  lines: [".txt", ".log"],
  fasta: [".fa", ".fasta", ".fna", ".faa", ".fas", ".ffn"],
  fastq: [".fq", ".fastq"],
  json: [".json"],
  csv: [".csv"],
  tsv: [".tsv"],
  ndjson: [".ndjson", ".jsonl"],
} as const;

export type Format = keyof typeof SUFFIXES;

export const FORMATS = Object.keys(SUFFIXES).filter((name): name is Format => name in SUFFIXES);

/** The format that a path's suffix names, in any case and under any compression. */
export function formatOfPath(path: string): Format | undefined {
  const suffix = extname(uncompressedName(path)).toLowerCase();
  return FORMATS.find((format) => SUFFIXES[format].some((known) => known === suffix));
}

export function readerOf(format: string): StageDefinition {
  return STAGES.filter((stage) => stage.format === format && stage.takes === "bytes")[0];
}

export function writerOf(format: string): StageDefinition {
  return STAGES.filter((stage) => stage.format === format && stage.gives === "bytes")[0];
}
