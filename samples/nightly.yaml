# A job for a scheduler: it exits with 0 only if its output can be trusted.
input: data/sales.csv
types: auto
stages:
  - validate:
      required: [id, country]
      properties:
        id: { type: integer }
        country: { pattern: "^[A-Z]{2}$" }
  - assert: { test: r.count * r.price < 40, message: the order is above the limit }
  - group: { field: country, sum: count }
output: out/by-country.csv
fail-on-warning: true
max-rejects: 20%
rejects: out/nightly-rejects.ndjson
report: out/nightly-report.json
tests:
  - input: |
      id,country,count,price
      1,de,1,1
    error: TOO_MANY_REJECTS
