import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { Run } from "../../core/runtime/run.js";
import { parseFasta } from "../../formats/sequence/parse-fasta.js";
import { parseFastq } from "../../formats/sequence/parse-fastq.js";
import { buildIndex } from "../../io/faidx/build.js";
import { qualitiesOf } from "../../io/faidx/entry.js";
import { FastaFile } from "../../io/faidx/fasta-file.js";
import { findRegions, regionBytes } from "../../io/faidx/lookup.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { AtomicFile } from "../../io/output/atomic-file.js";
import { pipeline } from "../../pipelines/api/pipeline.js";
import { toFile, toStdout } from "../../pipelines/api/sink.js";
import { fromValues } from "../../pipelines/api/source.js";
import { Formats } from "../../pipelines/plan/formats.js";
import { defineCommand } from "../args/command.js";
import { say } from "../output/terminal.js";

export const faidx = defineCommand({
  name: "faidx",
  summary: "Index FASTA or FASTQ as samtools does, or print regions such as chr1:100-200",
  usage: "FILE [REGION...]",
  options: { output: option.path({ summary: "Write the regions to this file", short: "o" }) },
  async perform({ output }, [path = STANDARD_STREAM, ...typed]) {
    if (path === STANDARD_STREAM) {
      throw new UsageError("BAD_COMMAND", "faidx needs a FASTA or FASTQ file", {
        hint: "Standard input cannot be indexed.",
      });
    }
    if (output && typed.length === 0) {
      throw new UsageError("BAD_COMMAND", "-o is for regions", { hint: "An index is always written beside its file." });
    }
    const run = new Run({ onNote: say });
    await run.complete(async () => {
      const fasta = new FastaFile(path, run);
      if (typed.length === 0) return buildIndex(fasta, (index) => new AtomicFile(index, run), run);
      const regions = await findRegions(fasta, typed, run);
      const bytes = fromValues(regionBytes(fasta, regions, run));
      const format = qualitiesOf(regions[0].entry) ? "fastq" : "fasta";
      if (!output) await pipeline(bytes, toStdout());
      else if (!namesOtherFormat(output, format)) await pipeline(bytes, toFile(output));
      else await pipeline(bytes, format === "fastq" ? parseFastq() : parseFasta(), toFile(output));
    });
    return 0;
  },
});

/** Whether the regions must be converted for this file. Under a suffix such as .txt they are written as they are printed. */
function namesOtherFormat(path: string, format: string): boolean {
  return ![format, "lines", undefined].includes(new Formats().ofPath(path));
}
