# What the catch stages make of a bad record takes its place.
input: data/orders.ndjson
stages:
  - attempt:
      stages:
        - parse-ndjson
        - map: r.item.name
      only: [BAD_JSON, TypeError]
      catch:
        - template: "(line {error.line}: {error.code})"
tests:
  - input: |
      {"item":{"name":"nut"}}
      {broken
    expect: [nut, "(line 2: BAD_JSON)"]
