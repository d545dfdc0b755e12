# The errors and warnings of a log, as 80-column EBCDIC cards on a labelled tape image.
input: data/app.log
stages:
  - grep: ERROR|WARN
output:
  to-tape:
    path: out/log.aws
    labels: ibm
    volume: LOG001
    name: APP.LOG
    record-format: FB
    block-size: 800
    verify: true
    force: true # each run replaces the image of the one before
tests:
  - { input: "INFO a\nWARN b\n", expect: [WARN b] }
