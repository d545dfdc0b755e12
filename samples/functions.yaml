# A function from a module, then another program, then lists of two.
input: data/codes.txt
stages:
  - call: { function: "node:path#basename", arg: ".1" }
  - exec: [tr, a-z, A-Z]
  - batch: 2
tests:
  - input: [x/a.1, b.1, c]
    expect: [[A, B], [C]]
