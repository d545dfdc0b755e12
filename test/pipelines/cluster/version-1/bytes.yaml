input: in.txt
from: ndjson
part-size: 200
on-error: skip
stages: [map: r.id]
