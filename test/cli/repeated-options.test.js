import { expect, test } from "vitest";
import { folderWith, millrace } from "../support/command.js";

const run = (words) => millrace([...words.split(" "), "--from", "csv"], { input: "a,b,c\n1,2,3\n4,5,6\n" });

test.each([
  ["pick --fields a --fields b", "pick a,b"],
  ["drop a --fields b", "drop a,b"],
  ["group a --field b", "group a,b"],
  ["rename a=x --names b=y", "rename a=x,b=y"],
  ["format-csv --columns c --columns b,a", "format-csv --columns c,b,a"],
  ["convert --types a:number then head 1 --types b:number --to json", "head 1 --types a:number,b:number --to json"],
  ["head 1 --to json --to json", "head 1 --to json"],
])("%s is %s", (repeated, once) => {
  expect(run(repeated)).toMatchObject({ status: 0, stdout: run(once).stdout, stderr: "" });
});

test.each([
  ["grep 1 --pattern 4", "grep 4", "--pattern"],
  ["convert --to tsv --to json", "convert --to json", "--to"],
  ["convert --to tsv then head 1 --to json", "head 1 --to json", "--to"],
  ["map params.p --param p=1 --param p=2", "map params.p --param p=2", "--param p"],
])("%s is %s, with a warning", (repeated, once, flag) => {
  const stderr = expect.stringContaining(`${flag} was given more than once`);
  expect(run(repeated)).toMatchObject({ status: 0, stdout: run(once).stdout, stderr });
});

test("run warns of a repeated flag too", () => {
  const cwd = folderWith({ "p.yaml": "stages: [convert]\n" });
  const { stderr } = millrace(["run", "p.yaml", "--to", "csv", "--to", "json"], { cwd, input: "a\n" });
  expect(stderr).toContain("--to was given more than once");
});
