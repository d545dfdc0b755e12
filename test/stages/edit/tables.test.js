import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runChain } from "../../support/chains.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

const FILES = {
  "in.csv": 'id,name,price\n1,"Ada, L",1.50\n2,"say ""hi""",\n3,é,1e3\n',
  "in.ndjson": '{"id":1,"user":{"name":"Ada","geo":{"lat":1.50}}}\n{"id":2,"user":{"name":null},"n":"é"}\n',
  "empty.csv": "a;b\n",
};
const fileNamed = (name) => join(folderWith(FILES), name);

test.skipIf(lacks("mlr")).each([
  ["in.csv", ["set", "tag = r.name + '!'"], ["put", '$tag = $name . "!"']],
  ["in.csv", ["set", "name = r.id"], ["put", "$name = $id"]],
  ["in.csv", ["drop", "id,price"], ["cut", "-x", "-f", "id,price"]],
  ["in.csv", ["rename", "name=who,id=n"], ["rename", "name,who,id,n"]],
  ["in.ndjson", ["drop", "user.name,n"], ["put", "unset $user.name, $n"]],
  ["in.ndjson", ["flatten"], ["flatten"]],
])("%s through %j has the records that Miller gives", async (name, words, verb) => {
  const file = fileNamed(name);
  const flags = name === "in.csv" ? ["--icsv", "-S"] : ["--ijsonl"];
  const code = verb.map((word) => word.replace("$user.name", '$user["name"]'));
  const expected = JSON.parse(execFileSync("mlr", [...flags, "--ojson", ...code, file]));
  expect(JSON.stringify((await runChain(file, words)).output)).toBe(JSON.stringify(expected));
});

test.each([
  [["set", "c = 1"], "a;b;c\n"],
  [["drop", "a", "then", "rename", "b=z"], "z\n"],
  [["flatten"], "a;b\n"],
  [["sample", "3"], "a;b\n"],
])("a table with no rows gets its header through %j", async (words, header) => {
  expect((await runChain(fileNamed("empty.csv"), [...words, "--to", "csv"])).text).toBe(header);
});

test("renaming onto an existing field is a bad record, but two fields can swap names", async () => {
  const file = fileNamed("in.csv");
  expect((await runChain(file, ["rename", "id=name"])).error).toMatch(/NAME_TAKEN line 2/);
  expect((await runChain(file, ["rename", "id=name,name=id"])).output[2]).toEqual({ name: "3", id: "é", price: "1e3" });
});

test("a pipeline file takes a mapping for rename, and asks for quotes around an assignment", () => {
  const cwd = folderWith({
    ...FILES,
    "good.yaml": 'input: in.csv\nstages:\n  - rename: { id: n }\n  - set: "x = r.n"\n  - drop: [name, price]\n',
    "bad.yaml": "input: in.csv\nstages:\n  - set: { x: r.id }\n",
  });
  expect(millrace(["run", "good.yaml"], { cwd }).stdout).toBe("n,x\n1,1\n2,2\n3,3\n");
  expect(millrace(["check", "bad.yaml"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 3.*in quotes/s),
  });
});
