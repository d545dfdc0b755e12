# Bad records go to a file of their own, and the run continues.
input: data/orders.ndjson
stages:
  - map: r.item.name
rejects: out/rejects.ndjson
tests:
  - input: [{ item: { name: nut } }, {}]
    expect: [nut]
    rejected: 1
