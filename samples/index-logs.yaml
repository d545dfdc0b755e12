input: data/app.log
stages:
  - drop-empty
output: { index: out/logs.idx }
