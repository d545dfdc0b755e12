import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

const FILES = { "in.csv": "code,v\n1.1,a\n1.10,b\nNA,c\n", "other.csv": "code,w\n1.1,one\n1.10,ten\n" };
const typed = (cwd, ...words) => millrace([...words, "in.csv", "--types", "auto", "--null", "NA"], { cwd });

test("typed keys that are spelled differently stay apart", () => {
  const cwd = folderWith(FILES);
  expect(typed(cwd, "join", "other.csv", "--on", "code").stdout).toBe("code,v,w\n1.1,a,one\n1.10,b,ten\n");
  typed(cwd, "head", "2", "then", "to-files", "out/{code}.csv");
  expect(readdirSync(join(cwd, "out")).sort()).toEqual(["1.1.csv", "1.10.csv"]);
});

test("cells keep their spelling when edited rows are held", () => {
  const { stdout } = typed(folderWith(FILES), "set", "x = 1", "then", "tail", "2");
  expect(stdout).toBe("code,v,x\n1.10,b,1\nNA,c,1\n");
});

test("set refuses NaN", () => {
  const { stderr, status } = typed(folderWith(FILES), "set", "x = params.rate * 2", "--param", "rate=two");
  expect(status).toBe(3);
  expect(stderr).toMatch(/line 2: set: the result is NaN/);
});
