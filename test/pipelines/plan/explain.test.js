import { join } from "node:path";
import { filter, fromFile, map, pipeline, sort, tee, toFile } from "millrace";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { textOf } from "../../support/processes.js";

const EVENTS = Array.from({ length: 2000 }, (_, n) => `{"n":${n},"k":"k${n % 3}","more":{"x":1}}\n`).join("");

function commandOn(yaml, words, input) {
  return millrace([words[0], "p.yaml", ...words.slice(1)], { cwd: folderWith({ "p.yaml": yaml, in: EVENTS }), input });
}

test("explain names the stages that a run reports, with the recognised reader and those in branches", () => {
  const yaml = `
input: in
stages:
  - filter: r.n > 5
  - tee: [{ stages: [pick: k], output: k.csv }]
  - route: [{ when: r.n > 9, stages: [count], output: n.json }]
  - sort: { by: n }
  - head: 2
output: out.tsv`;
  const drawn = commandOn(yaml, ["explain"]).stdout;
  const reported = commandOn(yaml, ["run", "--stats"]).stderr.split("\n").slice(2, -1);
  const names = [...drawn.matchAll(/[●▼] ([\w-]+)/g)].map(([, name]) => name);
  expect(names).toEqual(expect.arrayContaining(["parse-ndjson", "format-csv", "format-json", "format-tsv"]));
  expect(names.sort()).toEqual(reported.map((row) => row.trim().split(" ")[0]).sort());
  expect(drawn).toMatch(/sort .*holds 2 records/);
  expect(drawn).toContain("filter builds only n");
});

test.each([
  ["[filter: r.n > 5, group: k]", true],
  ["[head: 1500, group: k]", false],
])("explain and a run agree on whether %s uses threads", (stages, usesThreads) => {
  const yaml = `{ input: in, threads: 2, part-size: 4k, stages: ${stages} }`;
  expect(/group k .*on threads, then merged/.test(commandOn(yaml, ["explain"]).stdout)).toBe(usesThreads);
  expect(commandOn(yaml, ["run", "--stats"]).stderr.includes("on 2 threads")).toBe(usesThreads);
});

test("explain does not read stdin, and says that its content may change the reader", () => {
  const { stdout } = commandOn("stages: [pick: n]", ["explain"], EVENTS);
  expect(stdout).toMatch(/lines .*unless the content shows another format/);
});

test("check gives the line of each problem within branches", () => {
  const yaml = `input: in.ndjson
stages:
  - tee:
      - stages:
          - template: "{n}"
          - seq-stats
      - output: x.xlsx
  - attempt:
      stages:
        - template: "{n}"
        - seq-stats
  - route:
      - stages:
          - haed: 1
`;
  const { status, stderr } = commandOn(yaml, ["check"]);
  expect(status).toBe(2);
  expect(
    [...stderr.matchAll(/line (\d+)/g)].map(([, line]) => Number(line)),
    stderr,
  ).toEqual([6, 7, 11, 14]);
});

test.each([
  ["in.ndjson", '{"k":"a","n":"1"}\n{"k":"b","n":"2"}\n', "r.k"],
  ["in.json", '[{"d":{"k":"a"}},{"d":{"k":"b"}}]', "r.d.k"],
  ["in.csv", "k,n\na,1\nb,2\n", "r.k"],
  ["in.fa", ">a\nAC\n>b\nGT\n", "r.id"],
])("branches of tee do not see each other's changes to %s", async (name, text, field) => {
  // With `map` first, the records are already objects when they reach `tee`.
  for (const before of [[], [map((r) => r)]]) {
    const folder = folderWith({ [name]: text });
    const append = (mark) => filter(`(${field} += "${mark}", true)`);
    const change = (mark) => map(`(${field} += "${mark}", r)`);
    const branch = (output, ...stages) => ({ stages: [...stages, map(field)], output: join(folder, output) });
    const branches = [
      branch("held", sort({ by: field.slice(2) })),
      branch("1", change(1)),
      branch("2", append(2)),
      branch("same"),
    ];
    await pipeline(
      fromFile(join(folder, name)),
      ...before,
      tee(branches),
      change(3),
      map(field),
      toFile(join(folder, "3")),
    );
    expect(["held", "1", "same", "3"].map((output) => textOf(folder, output))).toEqual([
      "a\nb\n",
      "a1\nb1\n",
      "a\nb\n",
      "a3\nb3\n",
    ]);
  }
});
