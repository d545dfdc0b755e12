import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { Run } from "../../core/runtime/run.js";
import { buildIndex } from "../../io/faidx/build.js";
import { FastaFile } from "../../io/faidx/fasta-file.js";
import { findRegions, regionBytes } from "../../io/faidx/lookup.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { AtomicFile } from "../../io/output/atomic-file.js";
import { pipeline } from "../../pipelines/api/pipeline.js";
import { toFile, toStdout } from "../../pipelines/api/sink.js";
import { fromValues } from "../../pipelines/api/source.js";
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
      await pipeline(fromValues(regionBytes(fasta, regions, run)), output ? toFile(output) : toStdout());
    });
    return 0;
  },
});
