import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { count, fromValues, head, map, pipeline, records, route, tee, toFile } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";

const EVENTS = '{"id":1, "s":500}\n{"id":2, "s":200}\n{"id":3, "s":404}\n{"id":4, "s":500}\n';

function run(stages, files = {}, ...words) {
  const cwd = folderWith({ "in.ndjson": EVENTS, "p.yaml": `input: in.ndjson\nstages:\n${stages}`, ...files });
  return {
    ...millrace(["run", "p.yaml", ...words], { cwd }),
    cwd,
    read: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

test("tee gives every record to each branch, in the format of its output", () => {
  const { stdout, read } = run(`  - tee:
      - { stages: [head: 1], output: first }
      - { stages: [pick: id], output: [ids.csv, ids.json] }
      - { stages: [count] }`);
  expect([stdout, read("first"), read("ids.csv")]).toEqual(["4\n", '{"id":1, "s":500}\n', "id\n1\n2\n3\n4\n"]);
  expect(JSON.parse(read("ids.json"))).toHaveLength(4);
});

test("route takes the first branch that holds, and the rest go on in order", () => {
  const { stdout, read } = run(`  - route:
      - { when: r.s === 404, output: lost.ndjson }
      - { when: r.s >= 400, stages: [map: "r.id"] }`);
  expect([stdout, read("lost.ndjson")]).toEqual(['1\n{"id":2, "s":200}\n4\n', '{"id":3, "s":404}\n']);
});

test("no output is replaced if any branch fails, even at its very end", () => {
  const { status, read, cwd } = run("  - tee: [{ output: a.txt }, { stages: [nth: 9], output: b.txt }]", {
    "a.txt": "old",
  });
  expect([status, read("a.txt"), readdirSync(cwd).sort()]).toEqual([1, "old", ["a.txt", "in.ndjson", "p.yaml"]]);
});

test("two branches may not write one file, and a mistake in a branch has its line", () => {
  expect(run("  - tee: [{ output: a }, { output: ./a }]").stderr).toContain("two outputs");
  expect(run("  - tee:\n      - stages: [cuont]").stderr).toMatch(/line 4.*cuont\nDid you mean count/);
});

test("a condition that throws is a bad record", () => {
  const { status, stderr } = run("  - route: [{ when: r.a.b, output: a }]", {}, "--on-error", "skip");
  expect([status, stderr]).toEqual([0, expect.stringContaining("4 records rejected")]);
});

test("branches get all records although a later stage has had enough", async () => {
  const folder = folderWith();
  const numbers = Array.from({ length: 20_000 }, (_, n) => n);
  const branch = { stages: [count()], output: toFile(join(folder, "n")) };
  await pipeline(fromValues(numbers), tee([branch]), head(1), toFile(join(folder, "first")));
  expect(["n", "first"].map((name) => readFileSync(join(folder, name), "utf8"))).toEqual(["20000\n", "0\n"]);
});

test("the input stops once no branch wants more", async () => {
  const folder = folderWith();
  function* endless() {
    for (let n = 0; ; n++) yield n;
  }
  const branches = [
    { when: (n) => n % 2, stages: [head(2)], output: join(folder, "odd") },
    { stages: [map((n) => -n - 1)] },
  ];
  const found = [];
  for await (const n of records(fromValues(endless()), route(branches), head(2))) found.push(n);
  expect([found, readFileSync(join(folder, "odd"), "utf8")]).toEqual([[-1, -3], "1\n3\n"]);
});

test("in code, tee may stand in the place of the sink", async () => {
  const [first, second] = ["a.txt", "b.json"].map((name) => join(folderWith(), name));
  await pipeline(fromValues([1, 2]), tee([{ output: first }, { stages: [count()], output: second }]));
  expect([readFileSync(first, "utf8"), JSON.parse(readFileSync(second, "utf8"))]).toEqual(["1\n2\n", [2]]);
});
