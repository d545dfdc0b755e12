import type { Batch } from "../../core/batch/batch.js";
import { UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { checkState, isCount, isListOf } from "../../core/runtime/state.js";
import type { PartStart, Sequenced } from "../../core/stage/definition.js";
import { interleaved, matesOf } from "../../formats/sequence/pairs.js";
import { type SavedCounts, SequenceCounts } from "./sequence-counts.js";

/** A file's name, or null for records that came from no file. */
type FileName = string | null;

/** An input file is saved as its number, since a run may be resumed from another folder. */
export type SavedFiles = readonly (readonly [file: FileName | number, counts: SavedCounts])[];

/** Keeps separate counts for the reads of each file. */
export class CountsByFile {
  private readonly counts = new Map<FileName, SequenceCounts>();

  constructor(private readonly run: Run) {}

  /** Divides a batch into the reads of each file, with that file's counts. */
  *divide(batch: Batch<Sequenced>): Generator<[Batch<Sequenced>, SequenceCounts]> {
    const files = Array.from(batch.rows, (_, index) => batch.place(index).file ?? null);
    for (const [records, from] of batch.runs((index) => files[index])) {
      const mates = this.run.input.mateFiles.size > 0 ? matesOf(records) : undefined;
      yield [mates?.[0] ?? interleaved(records), this.of(files[from])];
      if (mates) yield [mates[1], this.of(this.mateFile())];
    }
  }

  /** Every input in order, even one that gave no record, and then any other source of records. */
  entries(): [FileName, SequenceCounts][] {
    const { files: inputFiles, mateFiles } = this.run.input;
    // A URL is named without its query, so two different ones may share a name.
    const repeated = inputFiles.toSorted().find((file, at, sorted) => file === sorted[at - 1]);
    if (repeated)
      this.run.note(
        "REPEATED_INPUT",
        `seq-stats: several inputs are named ${repeated}, and one record counts them all`,
      );
    const others = this.counts.size > 0 ? this.counts.keys() : mateFiles;
    return Array.from(new Set([...inputFiles, ...others]), (file) => [file, this.of(file)]);
  }

  save(): SavedFiles {
    const numbers = new Map<FileName, number>(this.run.input.files.map((file, number) => [file, number]));
    return Array.from(this.counts, ([file, counts]) => [numbers.get(file) ?? file, counts.save()]);
  }

  load(saved: SavedFiles, part?: PartStart): void {
    const { files: inputFiles } = this.run.input;
    const isFile = (file: unknown): boolean =>
      file === null || typeof file === "string" || (isCount(file) && file < inputFiles.length);
    checkState(isListOf(saved, (entry) => Array.isArray(entry) && isFile(entry[0])));
    for (const [file, counts] of saved) {
      // A shard may have been made where its file had another path.
      const name = typeof file === "number" ? inputFiles[file] : file && (part?.file ?? file);
      this.of(name).load(counts);
    }
  }

  private of(file: FileName): SequenceCounts {
    const counts = this.counts.get(file) ?? new SequenceCounts();
    this.counts.set(file, counts);
    return counts;
  }

  private mateFile(): string {
    const [file, other] = this.run.input.mateFiles;
    if (other === undefined) return file;
    throw new UsageError("MISMATCH", `--per-file cannot tell the mates of ${file} from those of ${other}`, {
      hint: "Use one pair stage in a pipeline, or leave out --per-file.",
    });
  }
}
