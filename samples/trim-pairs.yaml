# A pair of raw files becomes a pair of trimmed ones, and a summary goes to stdout.
input: data/mates_1.fq
stages:
  - pair: data/mates_2.fq
  - trim: { quality: 20, adapter: AGATCGGAAGAGC, min-length: 10 }
  - tee:
      - output:
          to-mates: { first: out/trimmed_1.fq.gz, second: out/trimmed_2.fq.gz }
  - seq-stats
tests:
  - input: "@frag1\nACGT\n+\nIIII\n"
    error: UNPAIRED
