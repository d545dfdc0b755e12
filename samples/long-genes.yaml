params: { min: 10 }
input: data/genes.fa
stages:
  - filter: r.sequence.length >= params.min
  - template: "{id}: {sequence}"
tests:
  - { input: ">a\nACGTACGTAC\n>b\nAC\n", expect: ["a: ACGTACGTAC"] }
