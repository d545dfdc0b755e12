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
  - input: "@frag1\nGGCCGGCCGGCCAGATC\n+\nIIIIIIIIIIIIIIIII\n@frag2\n\n+\n\n@frag3\n\n+\n\n"
    expect: [{ count: 2, bases: 28, min: 12, mean: 14, max: 16, n50: 16, gc: 67.86 }]
