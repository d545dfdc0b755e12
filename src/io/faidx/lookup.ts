import { readFileSync, type Stats, statSync } from "node:fs";
import { IoError } from "../../core/errors/errors.js";
import { Run } from "../../core/runtime/run.js";
import type { Fields } from "../../core/values/fields.js";
import { onFile } from "../failures.js";
import { AtomicFile } from "../output/atomic-file.js";
import { buildIndex } from "./build.js";
import { type Entry, endOf, qualitiesOf, readable, readEntries } from "./entry.js";
import { BLOCK, type FastaFile } from "./fasta-file.js";
import { namesIn, parseRegion, type Region } from "./region.js";

/** The bases in a line of output, as samtools has it. */
const WIDTH = 60;

/** Finds regions through the file's index, which is built first if it is missing or stale. */
export async function findRegions(fasta: FastaFile, typed: readonly string[], run: Run): Promise<Region[]> {
  const path = `${fasta.path}.fai`;
  const texts = typed.map((text) => Buffer.from(text).toString("latin1"));
  const wanted = new Set(texts.flatMap(namesIn));
  const entries = new Map<string, Entry>();
  let last: Entry | undefined;
  const keep = (entry: Entry): void => {
    if (wanted.has(entry.name) && !entries.has(entry.name)) entries.set(entry.name, entry);
    last = entry;
  };
  const { bgzf } = fasta;
  const gziPath = `${fasta.path}.gzi`;
  const [stats, gziStats] = [statsOf(path), bgzf && statsOf(gziPath)];
  const flaw = (): string | undefined => {
    if (stats && stats.mtimeMs < fasta.stats.mtimeMs) return `${path} is older than ${fasta.path}`;
    if (!readEntries(path, keep) || !last) return `${path} is damaged`;
    const used = [...entries.values()];
    if (bgzf) {
      if (!gziStats) return `${gziPath} is missing`;
      if (gziStats.mtimeMs < fasta.stats.mtimeMs) return `${gziPath} is older than ${fasta.path}`;
      // If a record's header is where it should be, and so is each block from there on, all its bases are.
      const isMapped =
        bgzf.useGzi(onFile("read", gziPath, () => readFileSync(gziPath))) &&
        [...used, last].every((entry) => bgzf.confirm(entry.offset - BLOCK, endOf(entry) + BLOCK));
      if (!isMapped) return `${gziPath} does not match ${fasta.path}`;
    }
    // Copying can keep a file's time, so the times alone prove nothing.
    const lacksName = texts.some((text) => !namesIn(text).some((name) => entries.has(name)));
    const agrees = [...used, last].every((entry) => fasta.agreesWith(entry));
    return agrees && (!lacksName || fasta.endsWith(last)) ? undefined : `${path} does not match ${fasta.path}`;
  };
  const staleness = stats && flaw();
  if (staleness) run.note("INDEX_REBUILT", `${staleness}: indexing again`);
  if (staleness || !stats) {
    entries.clear();
    // This is a separate run, so that the index is kept even if a region then proves wrong.
    const indexing = new Run(run.settings, run.onNote);
    await indexing.complete(() => buildIndex(fasta, (index) => createIfAllowed(index, indexing), indexing, keep));
  }
  return texts.map((text) => parseRegion(text, entries, fasta.path));
}

/** Regions in the file's format, each under the header that was typed for it. */
export function* regionBytes(fasta: FastaFile, regions: readonly Region[], run: Run): Generator<Buffer> {
  for (const region of regions) {
    const { sequence, quality } = piecesOf(fasta, region, run);
    yield* wrapped(`${quality ? "@" : ">"}${region.text}`, sequence);
    if (quality) yield* wrapped("+", quality);
  }
}

/** The regions as records, each of them whole in memory. */
export function* regionRecords(fasta: FastaFile, regions: readonly Region[], run: Run): Generator<Fields> {
  for (const region of regions) {
    const { sequence, quality } = piecesOf(fasta, region, run);
    const record = { id: readable(region.text), description: "", sequence: readable([...sequence].join("")) };
    yield quality ? { ...record, quality: [...quality].join("") } : record;
  }
}

function piecesOf(
  fasta: FastaFile,
  { text, entry, from, to = entry.length }: Region,
  run: Run,
): { sequence: Iterable<string>; quality?: Iterable<string> } {
  if (to > entry.length || from >= entry.length)
    run.note("PAST_THE_END", `${readable(text)} goes past the end of ${readable(entry.name)}, at ${entry.length}`);
  const end = Math.min(to, entry.length);
  const qualities = qualitiesOf(entry);
  return { sequence: fasta.bases(entry, from, end), quality: qualities && fasta.bases(qualities, from, end) };
}

function* wrapped(header: string, pieces: Iterable<string>): Generator<Buffer> {
  let lines = `${header}\n`;
  let rest = "";
  for (const piece of pieces) {
    const bases = rest + piece;
    let at = 0;
    for (; at + WIDTH <= bases.length; at += WIDTH) lines += `${bases.slice(at, at + WIDTH)}\n`;
    rest = bases.slice(at);
    if (at === 0) continue;
    yield Buffer.from(lines, "latin1");
    lines = "";
  }
  yield Buffer.from(rest === "" ? lines : `${lines}${rest}\n`, "latin1");
}

function statsOf(path: string): Stats | undefined {
  return onFile("read", path, () => statSync(path, { throwIfNoEntry: false }));
}

/** Reference genomes are often in folders that their users cannot write to. Regions can still be found, at the cost of a scan. */
function createIfAllowed(path: string, run: Run): AtomicFile | undefined {
  try {
    return new AtomicFile(path, run);
  } catch (error) {
    if (!(error instanceof IoError && ["EACCES", "EPERM", "EROFS"].includes(error.code))) throw error;
    run.note("INDEX_REBUILT", `${path}: ${error.reason}; scanning without keeping an index`);
    return undefined;
  }
}
