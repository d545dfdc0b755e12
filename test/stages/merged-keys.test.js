import { expect, test } from "vitest";
import { folderWith, millrace } from "../support/command.js";

const VERSIONS = "python\n3.1\n3.10\n";
const between = Array.from({ length: 30_000 }, (_, n) => `${n + 10}\n`).join("");

function statusOf(text, command) {
  const cwd = folderWith({ "in.csv": text });
  const { status, stderr } = millrace([...command.split(" "), "in.csv", "--fail-on-warning"], { cwd });
  if (status !== 0) expect(stderr).toContain("--types auto,python:text");
  return status;
}

test.each(["group python", "unique --by python"])(
  "%s warns if --types auto makes one key of two spellings",
  (stage) => {
    expect(statusOf(VERSIONS, `${stage} --types auto`)).toBe(3);
    expect(statusOf("python\n3.10\n3.10\n3.9\n", `${stage} --types auto`)).toBe(0);
    for (const types of ["python:number", "auto,python:text"])
      expect(statusOf(VERSIONS, `${stage} --types ${types}`)).toBe(0);
  },
);

test.each(["--memory 64k", "--threads 2 --part-size 16k"])(
  "group finds spellings that lie far apart with %s",
  (flags) => {
    expect(statusOf(`python\n3.1\n${between}3.10\n`, `group python --types auto ${flags}`)).toBe(3);
    expect(statusOf(`python\n3.10\n${between}3.10\n`, `group python --types auto ${flags}`)).toBe(0);
  },
);
