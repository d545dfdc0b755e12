# One read of a log: its errors go to a file, and its other lines are counted.
input: data/app.log
stages:
  - drop-empty
  - route:
      - { when: r.startsWith("ERROR"), output: out/errors.log }
  - count
tests:
  - input: "INFO a\n\nERROR b\n"
    expect: [1]
    files: { out/errors.log: "ERROR b\n" }
