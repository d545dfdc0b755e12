# The delimiter is found from the first rows. Cells are strings until an expression converts them.
input: data/stock.csv
stages:
  - map: "{ ...r, count: Number(r.count) }"
  - filter: r.count > 0
to: json
