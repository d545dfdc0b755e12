import { compressionBySuffix } from "../../io/compression/kinds.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { branchesIn } from "../plan/chain-plan.js";
import { otherFilesOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";

/** The formats whose values have types of their own, or none to give. */
const TYPED_FORMATS = ["json", "ndjson", "parquet", "fasta", "fastq"];

/** A note for each setting that plainly does nothing in a plan. */
export function unusedSettings(plan: Plan): string[] {
  const { stages, outputs, settings } = plan;
  if (stages.some((stage) => branchesIn(stage.plan))) return [];
  const notes: string[] = [];
  const isPlain = (path = ""): boolean => !compressionBySuffix(path);
  const compressesNothing = outputs.every(
    ({ sink: { definition, options } }) =>
      (definition === fileSink || definition === stdoutSink) && isPlain(definition.file?.(options)),
  );
  if (settings.level !== undefined && compressesNothing && isPlain(settings.rejects))
    notes.push("--level has no effect, since no output has a suffix such as .gz or .zst");
  const readers = stages.filter(({ definition }) => definition.takes === "bytes");
  const { format = "" } = readers[0]?.definition ?? {};
  const mayReadTables =
    readers.length > 1 || otherFilesOf(plan).length > 0 || stages.some(({ definition }) => definition.takes === "text");
  if (settings.types && TYPED_FORMATS.includes(format) && !mayReadTables)
    notes.push(`--types has no effect on ${format}; to convert a field, use set, as in set 'n = Number(r.n)'`);
  return notes;
}
