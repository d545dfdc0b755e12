import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runConfig } from "../../src/index.ts";
import { folderWith, millrace } from "../support/command.js";

const FORMATS = ["csv", "ndjson", "json", "parquet"];

/** Runs stages over CSV tables that are first converted to a format. It gives the output and the notes, or the error. */
async function run(tables, stages, { from = "csv", to = "csv", ...settings } = {}) {
  const folder = folderWith(Object.fromEntries([tables].flat().map((text, at) => [`${at + 1}.csv`, text])));
  const input = [tables].flat().map((_, at) => join(folder, `${at + 1}.${from}`));
  for (const output of from === "csv" ? [] : input)
    await runConfig({ input: output.replace(/\w+$/, "csv"), stages: ["convert"], output });
  const output = join(folder, `out.${to}`);
  const [notes, codes] = [[], []];
  const onNote = (text, { code }) => notes.push(text.replaceAll(`${folder}/`, "")) && codes.push(code);
  const error = await runConfig({ input, stages, output }, { ...settings, onNote }).then(
    () => undefined,
    (thrown) => thrown,
  );
  return { text: error ? undefined : readFileSync(output, "utf8"), notes, codes, error, output };
}

/** Each option that names a field, with what it does if no record has it: a warning, or an error that names it. */
const NAMING = [
  [(name) => ({ drop: name }), "warns"],
  [(name) => ({ pick: name }), "warns"],
  [(name) => ({ rename: `${name}=x` }), "warns"],
  [(name) => ({ sort: { by: `${name}:numeric:desc` } }), "warns"],
  [(name) => ({ grep: { pattern: "2", field: name, invert: true } }), "warns"],
  [(name) => ({ tokenize: { field: name } }), "warns"],
  [(name) => ({ summarise: { sum: name } }), "warns"],
  [(name) => ({ group: { field: "id", last: name } }), "warns"],
  [(name) => ({ group: name }), "fails"],
  [(name) => ({ summarise: { window: "1d", time: name } }), "fails"],
  [(name) => ({ unique: { by: name } }), "fails"],
  [(name) => ({ template: `{${name}}` }), "fails"],
  [(name) => ({ "drop-empty": { field: name } }), "fails"],
  [(name) => ({ "keep-empty": { field: name } }), "fails"],
  [(name) => ({ length: { field: name } }), "fails"],
  [(name) => ({ histogram: { field: name } }), "fails"],
  [(name) => ({ ascending: { field: name } }), "fails"],
  [(name) => ({ "all-equal": { field: name } }), "fails"],
].map(([stage, outcome]) => [JSON.stringify(stage("F")), stage, outcome]);

describe.each(FORMATS)("a field that no record of %s has", (from) => {
  test.each(NAMING)("is named by %s", async (_, stage, outcome) => {
    for (const after of [[], [{ head: 1 }]]) {
      const { codes, notes, error } = await run("id,amount\na,1\nb,2\n", [stage("amuont"), ...after], {
        from,
        to: "txt",
      });
      if (outcome === "fails") expect(error).toMatchObject({ code: "MISSING_FIELD", hint: "Did you mean amount?" });
      else expect([codes, notes]).toEqual([["UNKNOWN_FIELD"], [expect.stringMatching(/amuont. Did you mean amount/)]]);
    }
  });

  test("is named by format-csv --columns", async () => {
    const written = (columns) => run("id\na\n", [{ "format-csv": { columns } }], { from });
    expect((await written("id,other")).codes).toEqual(["UNKNOWN_FIELD"]);
    expect((await written("id")).codes).toEqual([]);
  });
});

test("before head, a table's header shows that a field is unknown even if no name is close to it", async () => {
  expect((await run("id\na\nb\n", [{ drop: "secret" }, { head: 1 }])).codes).toEqual(["UNKNOWN_FIELD"]);
});

describe.each(["csv", "parquet"])("a column of %s in another letter case", (from) => {
  test.each(NAMING)("is found by %s, with a note", async (_, stage) => {
    const expected = await run("id,amount\na,1\nb,2\n", [stage("amount")], { from, to: "txt" });
    const { text, codes } = await run("id,AMOUNT\na,1\nb,2\n", [stage("amount")], { from, to: "txt" });
    expect(expected.error).toBeUndefined();
    expect(text.replaceAll("AMOUNT", "amount")).toBe(expected.text);
    expect(codes).toEqual(["OTHER_LETTER_CASE", ...expected.codes]);
  });

  test("is not guessed if two match, or if one has the exact name", async () => {
    expect((await run("Ab,AB\n1,2\n", [{ group: "ab" }], { from })).error.code).toBe("MISSING_FIELD");
    expect(await run("ab,AB\n1,2\n", [{ drop: "ab" }], { from })).toMatchObject({ text: "AB\n2\n", codes: [] });
  });

  test("is found after pick, by a writer, and in each of several files", async () => {
    expect((await run("A,b,c\n1,2,3\n", [{ pick: "A,b" }, { rename: "a=x" }], { from })).text).toBe("x,b\n1,2\n");
    expect((await run("A,b\n1,2\n", [{ "format-csv": { columns: "b,a" } }], { from })).text).toBe("b,A\n2,1\n");
    expect((await run(["N\n1\n", "n\n2\n"], [{ summarise: { sum: "n" } }], { from })).text).toBe("count,n_sum\n2,3\n");
  });
});

describe.each(FORMATS)("a column of %s", (from) => {
  const prices = 'id,"Price, net","Cost, net"\na,1,5\nb,2,4\n';
  test.each([
    [[{ pick: "id,Price, net" }], 'id,"Price, net"\na,1\nb,2\n'],
    [[{ pick: "Cost, net,id,Price, net" }], '"Cost, net",id,"Price, net"\n5,a,1\n4,b,2\n'],
    [[{ pick: "Price, net" }], '"Price, net"\n1\n2\n'],
    [[{ pick: "id,Price, net" }, { rename: "Price, net=p" }], "id,p\na,1\nb,2\n"],
    [[{ drop: "Price, net,id" }], '"Cost, net"\n5\n4\n'],
    [[{ sort: { by: "Price, net:numeric:desc" } }, { pick: "id" }], "id\nb\na\n"],
    [[{ sort: { by: "Cost, net:natural,id" } }, { pick: "id" }], "id\nb\na\n"],
    [[{ group: "id,Price, net" }], 'id,"Price, net",count\na,1,1\nb,2,1\n'],
    [[{ summarise: { sum: "Price, net" } }], 'count,"Price, net_sum"\n2,3\n'],
    [[{ "format-csv": { columns: "Cost, net,Price, net,id" } }], '"Cost, net","Price, net",id\n5,1,a\n4,2,b\n'],
  ])("with a comma in its name is found by %j", async (stages, text) => {
    expect(await run(prices, stages, { from })).toMatchObject({ text, notes: [] });
  });

  test.each([
    [{ drop: "" }, "a\nx\n"],
    [{ rename: "=name" }, "name,a\n0,x\n"],
    [{ rename: "a=b,=name" }, "name,b\n0,x\n"],
    [{ pick: "a," }, 'a,""\nx,0\n'],
    [{ group: "" }, '"",count\n0,1\n'],
    [{ summarise: { max: "" } }, "count,_max\n1,0\n"],
  ])("with no name is found by %j", async (stage, text) => {
    expect(await run(",a\n0,x\n", [stage], { from })).toMatchObject({ text, notes: [] });
  });
});

test("join finds its keys in both tables, whatever their letter case and commas", async () => {
  const file = join(folderWith({ "other.csv": 'Id,"P, n",name\n1,5,A\n' }), "other.csv");
  const { text, codes } = await run('ID,"P, n"\n1,5\n1,6\n', [{ join: { file, on: "id,P, n" } }]);
  expect([text, codes]).toEqual(['ID,"P, n",name\n1,5,A\n', ["OTHER_LETTER_CASE", "OTHER_LETTER_CASE"]]);
});

test("types finds a column in another letter case", async () => {
  const outcome = await run("N\n1\n", ["convert"], { to: "ndjson", types: "n:number" });
  expect(outcome).toMatchObject({ text: '{"N":1}\n', codes: ["OTHER_LETTER_CASE"] });
});

test("commas still separate the names of columns that exist", async () => {
  expect((await run('a,b,"a,b",c\n1,2,3,4\n', [{ pick: "a,b,c" }])).text).toBe("a,b,c\n1,2,4\n");
  expect((await run('a,b,"a,b",c\n1,2,3,4\n', [{ pick: "a,b" }])).text).toBe('"a,b"\n3\n');
  expect((await run('a,"b,c"\n1,2\n', [{ pick: "b,c,a" }])).text).toBe('"b,c",a\n2,1\n');
});

describe("a table that lacks a column which another input has", () => {
  const tables = ["id,amount\na,1\n", "id,total\nb,2\n"];
  const lacks = (file) => [`${file}: there is no column amount, although other inputs have it`];

  test.each([
    { summarise: { sum: "amount" } },
    { pick: "id,amount" },
    { sort: { by: "amount:numeric" } },
    { rename: "amount=sum" },
    { filter: "r.amount > 0" },
    { grep: { pattern: "1", field: "amount" } },
  ])("is named by %j", async (stage) => {
    for (const from of ["csv", "parquet"]) {
      expect((await run(tables, [stage], { from, to: "ndjson" })).notes).toEqual(lacks(`2.${from}`));
      expect((await run(tables.toReversed(), [stage], { from, to: "ndjson" })).notes).toEqual(lacks(`1.${from}`));
    }
  });

  test.each([
    [["convert"]],
    [[{ drop: "amount" }]],
    [[{ rename: "total=amount" }, { summarise: { sum: "amount" } }]],
    [[{ set: "amount = r.amount ?? r.total" }, { summarise: { sum: "amount" } }]],
    [[{ "format-csv": { columns: "id,amount,total" } }]],
  ])("is right for %j", async (stages) => {
    expect(await run(tables, stages, { to: "txt" })).toMatchObject({ notes: [], error: undefined });
  });

  test("is named by drop if it has nearly that name", async () => {
    const { codes } = await run(["id,email\na,x\n", "id,e-mail\nb,y\n"], [{ drop: "email" }], { to: "ndjson" });
    expect(codes).toEqual(["FILE_LACKS_FIELD"]);
  });

  test("is not confused with an optional field of NDJSON", async () => {
    const stages = [{ summarise: { sum: "amount" } }];
    expect((await run(tables, stages, { from: "ndjson" })).notes).toEqual([]);
  });
});

describe("the notes about fields are the same on threads and shards", () => {
  const rows = "k,1,2\n".repeat(60_000);
  const files = { "1.csv": `ID,amount,"a, b"\n${rows}`, "2.csv": `ID,total,"a, b"\n${rows}` };

  test.each([
    [[{ group: { field: "id,a, b", sum: ["amount", "amuont"] } }], 3],
    [[{ pick: "id,amount,amuont" }], 3],
    [[{ "format-csv": { columns: "id,amount,total,a, b,amuont" } }], 2],
  ])("%j", (stages, count) => {
    const cwd = folderWith({ ...files, "p.json": JSON.stringify({ input: ["1.csv", "2.csv"], stages }) });
    const outcome = (...words) => {
      const { status, stdout, stderr } = millrace(words, { cwd });
      return { status, stdout, notes: stderr.replaceAll(`${cwd}/`, "").trim().split("\n").sort() };
    };
    const alone = outcome("run", "p.json", "--threads", "1");
    expect([alone.status, alone.notes.length]).toEqual([0, count]);
    expect(outcome("run", "p.json", "--threads", "2", "--part-size", "64k")).toEqual(alone);
    for (const shard of ["1/2", "2/2"]) outcome("run", "p.json", "--shard", shard, "--parts", "parts");
    expect(outcome("merge", "p.json", "--parts", "parts")).toEqual(alone);
  });
});

describe("a table with no rows has its header", () => {
  const none = { filter: "false" };

  test.each([
    [[{ group: "a" }], "a,count"],
    [[{ group: { field: "a,count", sum: "b", quantile: "b:0.95" } }], "a,value,count,b_sum,b_p95"],
    [[{ group: "a" }, { sort: { by: "count" } }, { rename: "count=n" }, { set: "x = 1" }], "a,n,x"],
    [[{ summarise: { window: "1m", time: "a", max: "b" } }], "window,count,b_max"],
    [[{ summarise: {} }, none], "count"],
    [[{ map: "{ x: r.a, y: r.b }" }], "x,y"],
    [["describe"], "field,type,count,empty,distinct,approximate,min,max,mean,example"],
    [[{ pick: "b" }], "b"],
    [[{ drop: "B" }], "a"],
  ])("after %j", async (stages, header) => {
    const written = (to) => run("a,b\n1,2\n", [none, ...stages], { to });
    expect((await written("csv")).text).toBe(`${header}\n`);
    expect((await written("tsv")).text).toBe(`${header.replaceAll(",", "\t")}\n`);
    expect((await written("md")).text.split("\n")[0]).toBe(`| ${header.replaceAll(",", " | ")} |`);
    expect(millrace(["convert", (await written("parquet")).output, "--to", "csv"]).stdout).toBe(`${header}\n`);
    expect((await written("ndjson")).text).toBe("");
  });

  test("with a comma in a column's name, and as aligned text", async () => {
    expect((await run('a,"b, c"\n', [{ group: "a,b, c" }])).text).toBe('a,"b, c",count\n');
    expect((await run('a,"b, c"\n', [{ pick: "b, c,a" }])).text).toBe('"b, c",a\n');
    expect((await run("a\n", [{ group: "a" }, "format-table"], { to: "txt" })).text).toBe("a  count\n-  -----\n");
  });
});
