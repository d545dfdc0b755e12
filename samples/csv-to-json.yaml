# The delimiter is found from the first rows. Cells are strings until an expression converts them.
input: data/stock.csv
stages:
  - map: "{ ...r, count: Number(r.count) }"
  - filter: r.count > 0
to: json
tests:
  - input: "part,count\nnut,3\nbelt,0\n"
    expect: [{ part: nut, count: 3 }]
