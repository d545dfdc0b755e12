# The slowest request for each status, slowest first.
input: data/events.ndjson
stages:
  - group: { field: status, max: ms }
  - sort: { by: ms_max, ordering: numeric, reverse: true }
to: csv
tests:
  - input: [{ status: 200, ms: 9 }, { status: 500, ms: 10 }, { status: 200, ms: 2 }]
    expect: "status,count,ms_max\n500,1,10\n200,2,9\n"
