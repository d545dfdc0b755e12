# The other strand of each read that has no unknown base, as FASTA.
input: data/reads.fq
stages:
  - grep: { pattern: N, field: sequence, invert: true }
  - reverse-complement
  - format-fasta
tests:
  - input: "@a\nAAC\n+\nIII\n@b\nANC\n+\nIII\n"
    expect: ">a\nGTT\n"
