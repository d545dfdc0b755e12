input: data/app.log
stages:
  - drop-empty
output: { index: out/logs.idx }
tests:
  - { input: "INFO a\n\nERROR b\n", expect: [INFO a, ERROR b] }
