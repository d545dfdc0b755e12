import { UsageError } from "../../core/errors/errors.js";
import { notesTo } from "../../core/notes/note-log.js";
import { option } from "../../core/options/option.js";
import { Run } from "../../core/runtime/run.js";
import { buildIndex } from "../../io/faidx/build.js";
import { qualitiesOf } from "../../io/faidx/entry.js";
import { FastaFile } from "../../io/faidx/fasta-file.js";
import { findRegions, regionBytes, regionRecords } from "../../io/faidx/lookup.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { AtomicFile } from "../../io/output/atomic-file.js";
import { pipeline } from "../../pipelines/api/pipeline.js";
import { toFile, toStdout } from "../../pipelines/api/sink.js";
import { fromValues } from "../../pipelines/api/source.js";
import { cannotWrite, Formats, otherFormatOf } from "../../pipelines/plan/formats.js";
import { defineCommand } from "../args/command.js";
import { say } from "../output/terminal.js";

export const faidx = defineCommand({
  name: "faidx",
  summary: "Index FASTA or FASTQ as samtools does, or print regions such as chr1:100-200",
  usage: "FILE [REGION...]",
  options: {
    output: option.list(option.path({ summary: "Write the regions to this file; repeat for several", short: "o" })),
  },
  async perform({ output: outputs }, [path = STANDARD_STREAM, ...typed]) {
    if (path === STANDARD_STREAM) {
      throw new UsageError("BAD_COMMAND", "faidx needs a FASTA or FASTQ file", {
        hint: "Standard input cannot be indexed.",
      });
    }
    if (outputs.length > 0 && typed.length === 0) {
      throw new UsageError("BAD_COMMAND", "-o is for regions", { hint: "An index is always written beside its file." });
    }
    const unwritable = outputs.find((output) => otherFormatOf(output) === "binary");
    if (unwritable) throw cannotWrite(unwritable, "Use a suffix such as .fa or .csv.");
    const run = new Run({}, notesTo(say));
    await run.complete(async () => {
      const fasta = new FastaFile(path, run);
      if (typed.length === 0) return buildIndex(fasta, (index) => new AtomicFile(index, run), run);
      const regions = await findRegions(fasta, typed, run);
      const format = qualitiesOf(regions[0].entry) ? "fastq" : "fasta";
      if (outputs.length === 0) await pipeline(fromValues(regionBytes(fasta, regions, run)), toStdout());
      for (const output of outputs) {
        const make = namesOtherFormat(output, format) ? regionRecords : regionBytes;
        await pipeline(fromValues<unknown>(make(fasta, regions, run)), toFile(output));
      }
    });
    return 0;
  },
});

/** Whether the regions must be converted for this file. Under a suffix such as .txt they are written as they are printed. */
function namesOtherFormat(path: string, format: string): boolean {
  return ![format, "lines", undefined].includes(new Formats().ofPath(path));
}
