import { millrace } from "./commands.js";

/** The TATA box. It is no palindrome, and occurs about once in 2,000 random bases. */
const MOTIF = "TATAWAWR";

/** The cells of a line of `seqkit locate`, in the order of our fields. */
function hitOf(line) {
  const [id, , , strand, start, end, match] = line.split("\t");
  return id === "seqID" ? "id\tstart\tend\tstrand\tmatch" : [id, start, end, strand, match].join("\t");
}

export const BASES = [
  {
    name: "locate a motif",
    ours: millrace("locate", MOTIF, "genome.fa", "--to", "tsv"),
    peer: ["seqkit", "locate", "-d", "-p", MOTIF, "genome.fa"],
    normalise: { ours: (line) => line, peer: hitOf },
    isUnordered: true,
    atMost: 0.2,
  },
  {
    name: "translate",
    ours: millrace("translate", "reads.fa"),
    peer: ["seqkit", "translate", "reads.fa"],
    atMost: 0.3,
  },
];
