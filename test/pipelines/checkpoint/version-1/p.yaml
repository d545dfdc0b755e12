input: in.txt
part-size: 16
threads: 1
stages:
  # With STOP set, the run saves after line 18 and is killed at line 33.
  - filter: >-
      !process.env.STOP ||
      (r === "18" && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300),
      r !== "33" || process.kill(process.pid, 9))
  - map: "r % 15 ? { n: r, square: r * r } : undefined"
rejects: rejects.ndjson
output: out.csv.gz
