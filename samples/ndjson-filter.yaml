# The failed requests, to stdout and to two files, each in the format that its suffix names.
input: data/events.ndjson
stages:
  - filter: r.status === 500
  - pick: id,ms
output: ["-", out/failures.csv, out/failures.ndjson.gz]
tests:
  - input: [{ id: 1, status: 200, ms: 3 }, { id: 2, status: 500, ms: 9 }]
    expect: [{ id: 2, ms: 9 }]
