import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

const CELLS = "1.50,0.12345678901234567891";
const OTHER = `id,p,q\n${Array.from({ length: 3000 }, (_, n) => `k${n},${CELLS}\n`).join("")}`;

function folder() {
  const cwd = folderWith({
    "other.csv": OTHER,
    "in.csv": "id\nk7\n",
    "in.ndjson": '{"id":"k7"}\n',
    "in.fa": ">k7\nAC\n",
  });
  millrace(["convert", "in.csv", "-o", "in.parquet"], { cwd });
  return cwd;
}

test.each([
  "in.csv map ({id:r.id+''}) then",
  "in.csv group id then",
  "in.ndjson map ({...r,n:1}) then",
  "in.ndjson convert then",
  "in.parquet convert then",
  "in.fa convert then",
])("the other file's cells stay as they were after %s", (before) => {
  const cwd = folder();
  const [input, ...stages] = before.replace("convert then", "").trim().split(" ");
  for (const memory of ["256m", "16k"]) {
    const words = [...stages, "join", "other.csv", "--on", "id", input, "--types", "auto", "--memory", memory];
    expect(millrace([...words, "--to", "csv"], { cwd }).stdout).toContain(`,${CELLS}\n`);
  }
});

test("rejects keep the input's order when the join spills", () => {
  const input = Array.from({ length: 50 }, (_, n) => `["k${(n * 37) % 50}"]\n`).join("");
  const cwd = folderWith({ "other.csv": OTHER, "in.ndjson": input });
  const words = "join other.csv --on 0 --other-on id in.ndjson --memory 16k --rejects bad.ndjson".split(" ");
  millrace(words, { cwd });
  const lines = millrace(["map", "r.line", "bad.ndjson"], { cwd }).stdout;
  expect(lines).toBe(Array.from({ length: 50 }, (_, n) => `${n + 1}\n`).join(""));
});
