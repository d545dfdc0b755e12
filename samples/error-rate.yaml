# Follows an access log, and writes each minute's error count and 95th-percentile size. Stop it with Ctrl-C.
input: data/requests.log
follow: true
checkpoint: out/error-rate
stages:
  - parse-log: access
  - set: "errors = r.status >= 500 ? 1 : 0"
  - summarise: { window: 1m, time: time, late: 10s, sum: errors, quantile: "bytes:0.95" }
output: out/error-rate.csv
tests:
  - input: |
      ::1 - - [31/Jan/2026:10:00:05 +0000] "GET / HTTP/1.1" 200 100
      ::1 - - [31/Jan/2026:10:01:02 +0000] "GET / HTTP/1.1" 200 700
      ::1 - - [31/Jan/2026:10:00:59 +0000] "GET /a HTTP/1.1" 503 300
    expect:
      - { window: "2026-01-31T10:00:00.000Z", count: 2, errors_sum: 1, bytes_p95: 290 }
      - { window: "2026-01-31T10:01:00.000Z", count: 1, errors_sum: 0, bytes_p95: 700 }
