# One line of a file. Reading stops there.
params: { line: 7 }
input: data/app.log
stages:
  - nth: ${line}
tests:
  - { params: { line: 2 }, input: "a\nb\nc\n", expect: [b] }
  - { input: "a\n", error: NO_SUCH_RECORD }
