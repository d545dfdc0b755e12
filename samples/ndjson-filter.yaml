# The failed requests, to stdout and to two files, each in the format that its suffix names.
input: data/events.ndjson
stages:
  - filter: r.status === 500
  - pick: id,ms
output: ["-", out/failures.csv, out/failures.ndjson.gz]
