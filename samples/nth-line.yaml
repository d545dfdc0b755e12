# One line of a file. Reading stops there.
params: { line: 7 }
input: data/app.log
stages:
  - nth: ${line}
