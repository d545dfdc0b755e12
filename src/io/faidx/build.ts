import { IoError, MillraceError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import type { Run } from "../../core/runtime/run.js";
import { heap } from "../../kernels/instance.js";
import { Scratch } from "../../kernels/scratch.js";
import { writeAll } from "../descriptors.js";
import { ioFailure, onFile } from "../failures.js";
import type { AtomicFile } from "../output/atomic-file.js";
import { type Entry, entryLine, readable } from "./entry.js";
import type { FastaFile } from "./fasta-file.js";
import { FastqIndexScanner } from "./fastq-scanner.js";
import { IndexScanner, type Warning } from "./scanner.js";

/** Small enough to be still in the processor's cache when it is scanned. */
const BLOCK = 256 * KIB;

const WARNINGS: Readonly<Record<Warning, string>> = {
  empty: "left out of the index for having no bases",
  repeated: "left out of the index for having an earlier record's name",
  spaced: "spaces or mixed line ends among the bases will shift regions (millrace format-fasta fixes that in FASTA)",
};

/** Scans a file, visits each entry, and writes its `.fai` and for BGZF its `.gzi`, where `create` gives a file for them. */
export async function buildIndex(
  fasta: FastaFile,
  create: (path: string) => AtomicFile | undefined,
  run: Run,
  visit?: (entry: Entry) => void,
): Promise<void> {
  const atomicFile = create(`${fasta.path}.fai`);
  const gziFile = atomicFile && fasta.bgzf && create(`${fasta.path}.gzi`);
  let lines = "";
  const flush = (): void => {
    if (atomicFile && lines) write(atomicFile, Buffer.from(lines, "latin1"));
    lines = "";
  };
  const warnings = new Map<Warning, { first: string; more: number }>();
  fasta.bgzf?.findBlocks();
  const scanner = new (fasta.isFastq() ? FastqIndexScanner : IndexScanner)(
    (entry) => {
      lines += entryLine(entry);
      visit?.(entry);
    },
    (warning, name) => {
      const seen = warnings.get(warning);
      if (seen) seen.more++;
      else warnings.set(warning, { first: readable(name), more: 0 });
    },
  );
  const scratch = new Scratch();
  run.onClose(() => scratch.free());
  const start = scratch.reserve(BLOCK);
  const block = heap.bytes.subarray(start, start + BLOCK);
  try {
    let position = 0;
    for await (const size of fasta.readThrough(block)) {
      scanner.push(start, start + size, position);
      position += size;
      flush();
      await run.yieldIfDue();
    }
    if (fasta.hasChanged()) {
      throw new IoError("FILE_CHANGED", "it changed while it was being indexed", {
        hint: "Wait until it has been written.",
      });
    }
    scanner.end();
  } catch (error) {
    throw error instanceof MillraceError ? error.locate({ file: fasta.path }) : error;
  }
  flush();
  if (gziFile && fasta.bgzf) write(gziFile, fasta.bgzf.gzi());
  for (const file of [atomicFile, gziFile]) {
    await file?.finish().catch((cause) => Promise.reject(ioFailure(cause, "write", file.path)));
  }
  for (const [warning, { first, more }] of warnings) {
    run.note("NOT_INDEXED", `${fasta.path}: ${first}${more > 0 ? ` and ${more} more` : ""}: ${WARNINGS[warning]}`);
  }
}

function write({ path, fd }: AtomicFile, bytes: Buffer): void {
  onFile("write", path, () => writeAll(fd, bytes));
}
