import { join as joinPath } from "node:path";
import { expect, test } from "vitest";
import { join, parseCsv } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

const FILES = {
  "in.csv": "k;net\nUSD;2,5\n",
  "fx.csv": "k,rate\nUSD,1.085\n",
  "fx.tsv": "k\trate\nUSD\t1.085\nGBP\t0.85\n",
  "de.csv": "k;rate\nUSD;1.085\n",
  "quoted.csv": 'k,rate\nUSD,1.085\nGBP,"0,85"\n',
  "utf8.csv": "k,name\nUSD,José\n",
  "latin1.csv": Buffer.from("k,name\nUSD,José\n", "latin1"),
  "total.csv": "k,n\nUSD,1\nTotal,1\n",
  "ragged.csv": "k,n\nUSD,1\nGBP\n",
  "p.yaml":
    "input: in.csv\nto: ndjson\nstages:\n  - join: { file: latin1.csv, on: k, other-option: { encoding: latin1 } }\n",
};

const run = (rest, files = {}) =>
  millrace(`join --on k ${rest} in.csv --to ndjson`.split(" "), { cwd: folderWith({ ...FILES, ...files }) });

test.for([
  ["fx.csv", "--types auto --decimal-comma", "decimal-comma=false", { net: 2.5, rate: 1.085 }],
  ["fx.tsv", "--types auto --decimal-comma", "decimal-comma=false", { rate: 1.085 }],
  [
    "fx.csv",
    "then summarise --sum rate --sum net --decimal-comma",
    "decimal-comma=false",
    { rate_sum: 1.085, net_sum: 2.5 },
  ],
  ["utf8.csv", "--encoding latin1", "encoding=utf-8", { name: "José" }],
  ["latin1.csv", "--threads 1", "encoding=windows-1252", { name: "José" }],
  ["ragged.csv", "--threads 1", "ragged=true", { n: "1" }],
])("%s with %s is refused, and read with %s", ([file, rest, option, record]) => {
  const refused = run(`${file} ${rest}`);
  expect(refused).toMatchObject({ stdout: "", stderr: expect.stringMatching(`--other-option.* ${option}`) });
  expect(refused.status).toBeGreaterThan(1);
  expect(JSON.parse(run(`${file} --other-option ${option} ${rest}`).stdout)).toMatchObject(record);
});

test.for([
  ["de.csv --types auto --decimal-comma", { rate: 1085 }],
  ["quoted.csv --types auto --decimal-comma", { rate: 1085 }],
  ["fx.csv --other-option decimal-comma=true --types auto --decimal-comma", { rate: 1085 }],
  ["fx.csv --decimal-comma", { rate: "1.085" }],
  ["fx.csv --how semi --types auto --decimal-comma", { net: 2.5 }],
  ["latin1.csv --encoding latin1", { name: "José" }],
  ["fx.csv --encoding latin1", { rate: "1.085" }],
])("a setting that the file does not contradict is inherited: %s", ([rest, record]) => {
  expect(JSON.parse(run(rest).stdout)).toMatchObject(record);
});

test("UTF-8 is refused where UTF-16 is inherited, even if it is ASCII", () => {
  const files = { "in.csv": Buffer.from(FILES["in.csv"], "utf16le") };
  expect(run("fx.csv --encoding utf-16le", files).stderr).toContain("--other-option encoding=utf-8");
});

test.for(["256m", "64k"])("numbers of both files keep their values through a sort, with --memory %s", (memory) => {
  const many = { "many.csv": `k,rate\n${Array.from({ length: 5000 }, (_, at) => `${at},0.5\n`).join("")}USD,1.085\n` };
  const rest = `many.csv --other-option decimal-comma=false then sort --by k --types auto --decimal-comma --memory ${memory}`;
  expect(JSON.parse(run(rest, many).stdout)).toEqual({ k: "USD", net: 2.5, rate: 1.085 });
});

test.for(["256m", "64k"])("a table with no header has numbered fields, with --memory %s", (memory) => {
  const bare = { "bare.csv": `${Array.from({ length: 5000 }, (_, at) => `${at},x\n`).join("")}USD,dollar\n` };
  const { stdout } = run(`bare.csv --other-option header=false --other-on 0 --memory ${memory}`, bare);
  expect(JSON.parse(stdout)).toEqual({ k: "USD", net: "2,5", 1: "dollar" });
});

test("the other file's own null stays null through a sort", () => {
  const rest = "na.csv --other-option null=NA then sort --by k --types auto";
  expect(JSON.parse(run(rest, { "na.csv": "k,n\nUSD,NA\nGBP,1\n" }).stdout).n).toBe(null);
});

test("a window sums the other file's text by that file's settings", () => {
  const rest = "fx.csv --other-option decimal-comma=false then set t=0 then summarise --window 1h --time t --sum rate";
  expect(JSON.parse(run(`${rest} --decimal-comma`).stdout).rate_sum).toBe(1.085);
});

test("a warning about the other file names the option that silences it", () => {
  expect(run("total.csv").stderr).toContain("--other-option skip-footer=1");
  expect(run("total.csv --other-option skip-footer=1").stderr).toBe("");
});

test.for([
  ["heder=false", /header/],
  ["header", /KEY=VALUE/],
  ["skip-lines=x", /--other-option skip-lines must be/],
  ["ragged=true --other-option ragged=false", /twice/],
])("--other-option %s is a usage error", ([option, message]) => {
  expect(run(`fx.csv --other-option ${option}`)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("YAML and code give the options as a mapping", async () => {
  const cwd = folderWith(FILES);
  const expected = { k: "USD", net: "2,5", name: "José" };
  expect(JSON.parse(millrace(["run", "p.yaml"], { cwd }).stdout)).toEqual(expected);
  const stage = join(joinPath(cwd, "latin1.csv"), { on: "k", otherOption: { encoding: "latin1" } });
  expect(await collect(chunked(FILES["in.csv"]), parseCsv(), stage)).toEqual([expected]);
});

test("a file of mates in UTF-8 is refused under another encoding", () => {
  const cwd = folderWith({ "1.fa": Buffer.from(">a é\nAC\n", "latin1"), "2.fa": ">a é\nGT\n" });
  expect(millrace(["pair", "2.fa", "1.fa", "--encoding", "latin1"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("this file is UTF-8"),
  });
});
