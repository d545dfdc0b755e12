input: in.txt
from: ndjson
part-size: 200
on-error: skip
stages: [filter: r.id > 36, tail: 3]
