params: { min: 0 }
types: auto
input: data/sales.csv
stages:
  - set: total = r.count * r.price
  - filter: r.total >= params.min
  - group: { field: country, sum: total }
output: out/revenue.csv
tests:
  - input: "country,count,price\nDE,2,5\nDE,1,1\n"
    expect: [{ country: DE, count: 2, total_sum: 11 }]
