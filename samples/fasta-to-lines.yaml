# One line for each FASTA record, however its sequence is wrapped.
input: data/rosetta.fa
stages:
  - parse-fasta
  - template: "{id}: {sequence}"
tests:
  - name: joins the lines of a sequence
    input: ">a\nAC\nGT\n"
    expect: "a: ACGT\n"
  - name: refuses bases with no header
    input: "ACGT\n"
    error: BAD_FASTA
