# The elements of an array deep in a JSON document, one at a time.
input: data/catalogue.json
stages:
  - parse-json: { path: meta.items }
  - template: "{name} costs {price}"
tests:
  - input: '{"meta": {"items": [{"name": "nut", "price": 1}]}}'
    expect: [nut costs 1]
