# A stage of one's own, used like a built-in one.
plugins: [plugins/clip.js]
input: data/genes.fa
stages:
  - clip: 6
  - format-fasta
tests:
  - input: ">a\nACGTACGT\n"
    expect: ">a\nACGTAC\n"
