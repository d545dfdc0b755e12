import { expect, test } from "vitest";
import { map, parseCsv, set, summarise } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

const TABLE = "p;t\n1,125;1.250 €\n";

async function sumOfQ(stage, options, text = TABLE) {
  const [{ q_sum }] = await collect(
    chunked(text),
    parseCsv({ decimalComma: true, ...options }),
    stage,
    summarise({ sum: "q" }),
  );
  return q_sum;
}

test.for([
  ["set", () => set("q = r.p.toFixed(3)")],
  ["a template literal", () => set({ q: (r) => `${r.p}` })],
  ["map", () => map("{ ...r, q: String(r.p) }")],
  [
    "a function of several statements",
    () =>
      map((r) => {
        const q = r.p.toFixed(3);
        return { q };
      }),
  ],
])("text computed by %s has a decimal point", async ([, stage]) => {
  expect(await sumOfQ(stage(), { types: "auto" })).toBe(1.125);
});

test.for([
  ["a copy", () => set("q = r.p"), 1.125],
  ["a changed mark", () => set("q = r.p.replace(',', '.')"), 1.125],
  ["computed text that still has a comma", () => set("q = r.p + '5'"), 1.1255],
  ["text without its unit", () => set("q = r.t.replace('€', '').trim()"), 1250],
  ["a destructured field", () => map(({ t }) => ({ q: t.slice(0, 5) })), 1250],
])("the input's text keeps its meaning in %s", async ([, stage, sum]) => {
  expect(await sumOfQ(stage(), {})).toBe(sum);
});

test("--null does not remove a computed number", async () => {
  expect(await sumOfQ(set("q = (r.p - 2).toFixed(0)"), { types: "auto", null: "-1" })).toBe(-1);
});

test.for(["--threads 1", "--threads 2 --part-size 4k", "--memory 64k"])("every stage agrees, with %s", (flags) => {
  const rows = Array.from({ length: 4000 }, (_, index) => `x;${index % 2 ? "1,125" : "2"}\n`);
  const cwd = folderWith({ "a.csv": `k;p\n${rows.join("")}` });
  const run = (rest) => {
    const start = "set s=r.p===2?'2':r.p.toFixed(3) then rename s=q then sort --by k then";
    const words = `${start} ${rest} a.csv --types auto --decimal-comma ${flags}`;
    return millrace(words.split(" "), { cwd }).stdout;
  };
  expect(JSON.parse(run("group k --sum q --to ndjson")).q_sum).toBe(6250);
  expect(JSON.parse(run("sort --by q:numeric then head 1 --to ndjson")).q).toBe("1.125");
  expect(JSON.parse(run("pick q then describe --to ndjson")).max).toBe(2);
  expect(run("histogram --field q --bins 2")).toMatch(/^ *\[1, /);
});
