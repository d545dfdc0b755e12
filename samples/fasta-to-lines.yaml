# One line for each FASTA record, however its sequence is wrapped.
input: data/rosetta.fa
stages:
  - parse-fasta
  - template: "{id}: {sequence}"
