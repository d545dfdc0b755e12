# A format from a plugin: the regions of a BED file that are at least 100 bases long.
plugins: [plugins/bed.js]
input: data/peaks.bed
stages:
  - filter: r.end - r.start >= 100
tests:
  - input: "# comment\nchr1\t0\t100\nchr1\t5\t10\n"
    expect: "chr1\t0\t100\n"
  - input: [{ chrom: chr2, start: 1, end: 500 }]
    expect: [{ chrom: chr2, start: 1, end: 500 }]
  - { input: "chr1\tten\t20\n", error: whole numbers }
