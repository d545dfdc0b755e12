import { isInstalled } from "../measure.js";
import { millrace } from "./commands.js";

const ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA";

/** Paired trimming, from two gzip files to two. */
function pairedTrimming(level) {
  return {
    name: `trim pairs, gzip level ${level}`,
    ours: millrace(
      ...["pair", "mates_2.fq.gz", "then", "trim", "--quality", "20", "--adapter", ADAPTER, "--min-length", "30"],
      ...["then", "to-mates", "out/ours_1.fq.gz", "--second", "out/ours_2.fq.gz", "--level", level, "mates_1.fq.gz"],
    ),
    peer: [
      ...["cutadapt", "--quiet", "-j", "2", "-q", "20", "-a", ADAPTER, "-A", ADAPTER, "-m", "30"],
      ...["--compression-level", level, "-o", "out/peer_1.fq.gz", "-p", "out/peer_2.fq.gz"],
      ...["mates_1.fq.gz", "mates_2.fq.gz"],
    ],
    files: { ours: "out/ours", peer: "out/peer" },
    print: (stem) => ["gzip", "-dc", `${stem}_1.fq.gz`, `${stem}_2.fq.gz`],
    atMost: 0.7,
  };
}

export const READS = [
  {
    name: "trim by quality",
    ours: millrace("trim", "--quality", "20", "reads.fq"),
    // seqtk trims both ends by another rule, so cutadapt checks the result.
    peer: ["seqtk", "trimfq", "reads.fq"],
    check: ["cutadapt", "--quiet", "-q", "20", "reads.fq"],
    missing: () => !isInstalled("cutadapt") && "cutadapt",
    atMost: 0.5,
  },
  // Millrace's default level, and the one for which cutadapt has its fastest library.
  pairedTrimming("4"),
  pairedTrimming("1"),
];
