import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { inParts, inWorker } from "../../stages/conformance/runs.js";
import { runChain } from "../../support/chains.js";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { MODES, tablesOf } from "./tables.js";

const run = (folder, other, input, flags, how) =>
  runChain(join(folder, input), ["join", join(folder, other), ...flags], how);

describe.each(MODES)("--how %s", (how) => {
  test.skipIf(lacks(DUCKDB)).each([
    ["other.csv", "in.ndjson", "k"],
    ["other.ndjson", "in.tsv", "k,j"],
    ["other.tsv.gz", "in.csv", "k,j"],
    ["other.json", "in.csv", "k"],
  ])("gives the rows that DuckDB gives, in input order, for %s and %s on %s", async (other, input, on) => {
    const files = tablesOf(200, 90);
    const folder = folderWith({ ...files, "other.tsv.gz": gzipSync(files["other.tsv"]) });
    const table = (name) => `read_csv('${join(folder, name)}', all_varchar = true)`;
    const adds = how === "inner" || how === "left";
    const expected = await duckDb(`SELECT a.id, a.v ${adds ? ", b.row, b.v AS v_2" : ""}
      FROM ${table("in.csv")} a ${how} JOIN ${table("other.csv")} b USING (${on})
      ORDER BY a.id::INT ${adds ? ", b.row::INT" : ""}`);
    const { output } = await run(folder, other, input, ["--on", on, "--how", how]);
    expect(expected.length).toBeGreaterThan(9);
    expect(output).toMatchObject(expected);
  });

  test.each([
    ["other.csv", "in.csv", "k", "csv"],
    ["other.ndjson", "in.ndjson", "k,j", "ndjson"],
  ])("gives the same bytes when it spills and in parts, for %s and %s on %s", async (other, input, on, to) => {
    const folder = folderWith(tablesOf(5000, 9000));
    const flags = ["--on", on, "--how", how, "--to", to];
    const { text } = await run(folder, other, input, flags);
    expect(text.length).toBeGreaterThan(5000);
    expect((await run(folder, other, input, [...flags, "--memory", "64k"])).text === text).toBe(true);
    const feeders = [how === "left" ? inWorker : inParts];
    expect((await run(folder, other, input, [...flags, "--part-size", "40k"], { feeders })).text === text).toBe(true);
  });
});

test.skipIf(lacks("mlr"))("gives the records that Miller gives", async () => {
  const cwd = folderWith(tablesOf(200, 90));
  const verbs = "filter is_not_empty($k) then cut -f id,k then join -j k -f other.csv -i csv".split(" ");
  const expected = JSON.parse(execFileSync("mlr", ["--icsv", "--ojson", "-S", ...verbs, "in.csv"], { cwd }));
  const { output } = await runChain(join(cwd, "in.csv"), [
    "pick",
    "id,k",
    "then",
    "join",
    join(cwd, "other.csv"),
    "--on",
    "k",
  ]);
  expect(output).toEqual(expected);
});

const SMALL = {
  "in.csv": "k,v\na,1.50\n,2\n7,3\n",
  "in.ndjson": '{"k": "a", "v": 1.50}\n{"k": null}\n{"k": ""}\n{}\n{"k": 7}\n',
  "reads.fq": "@a x\nAC\n+\nII\n@b\nGG\n+\nII\n",
  "ids.txt": "a\n\na\n",
  "other.csv": "key,v,v_2\na,x,y\n,e,e\n7,s,t\n",
  "no-rows.csv": "key,v,w\n",
  "bad.ndjson": '{"k":"a"}\n{"k":\n',
  "arrays.ndjson": '["a",1]\n',
};

test.each([
  [
    "a name that is taken gets _2",
    "other.csv in.csv --on k --other-on key --to csv",
    "k,v,v_2_2,v_2\na,1.50,x,y\n7,3,s,t\n",
  ],
  [
    "a missing, null or empty key matches nothing, and a number matches its text",
    "other.csv in.ndjson --on k --other-on key --how anti --to ndjson",
    '{"k": null}\n{"k": ""}\n{}\n',
  ],
  ["a file of lines is a list of keys", "ids.txt reads.fq --on id --to fastq", "@a x\nAC\n+\nII\n"],
  ["lines are their own keys", "other.csv ids.txt --on . --other-on key --how semi --to lines", "a\na\n"],
  [
    "FASTQ can be the other file",
    "reads.fq in.csv --on k --other-on id --to csv",
    "k,v,description,sequence,quality\na,1.50,x,AC,II\n",
  ],
  [
    "a table with no rows still adds its columns",
    "no-rows.csv in.csv --on k --other-on key --how left --to csv",
    "k,v,v_2,w\na,1.50,,\n,2,,\n7,3,,\n",
  ],
  ["a result with no rows has a header", "no-rows.csv in.csv --on k --other-on key --to csv", "k,v,v_2,w\n"],
  ["an input with no rows gets a header", "in.csv no-rows.csv --on key --other-on k --to csv", "key,v,w,v_2\n"],
])("%s", async (_, command, text) => {
  const [other, input, ...flags] = command.split(" ");
  expect(await run(folderWith(SMALL), other, input, flags)).toMatchObject({ text, error: undefined });
});

test.each([
  ["bad.ndjson in.csv --on k --on-error skip", /line 2/],
  ["other.csv in.csv --on k", /MISSING_FIELD.*no record has the field k/],
  ["arrays.ndjson in.csv --on k --other-on 0", /WRONG_KIND/],
  ["ids.txt in.csv --on k --other-from cvs", /no format cvs/],
])("join %s stops the run", async (command, error) => {
  const [other, input, ...flags] = command.split(" ");
  expect((await run(folderWith(SMALL), other, input, flags)).error).toMatch(error);
});

test.each([
  ["join a.csv --on k a.csv", false],
  ["join a.csv --on k a.ndjson", true],
  ["join a.ndjson --on k a.csv", true],
  ["join b.csv --on k a.ndjson", false],
])("%s notes that numbers are spelled differently: %s", (command, isNoted) => {
  const cwd = folderWith({ "a.csv": "k\n2.50\n3\n", "b.csv": "k\n2.5\n3\n", "a.ndjson": '{"k":2.5}\n{"k":3}\n' });
  expect(millrace([...command.split(" "), "--types", "auto"], { cwd }).stderr.includes("2.50")).toBe(isNoted);
});
