import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

/** Enough further rows for the other file to spill under `--memory 16k`. */
const FILLER = Array.from({ length: 3000 }, (_, n) => `other${n},0\n`).join("");

function warningsOf(input, other, flags) {
  const cwd = folderWith({ "in.csv": `k\n${input}\n`, "other.csv": `k,v\n${other}` });
  const { stderr } = millrace(["join", "other.csv", "--on", "k", "in.csv", "--fail-on-warning", ...flags.split(" ")], {
    cwd,
  });
  return stderr.match(/NO_JOIN_MATCH|REPEATED_ROW/)?.[0];
}

test.each(["inner", "left", "semi", "anti"])("--how %s does not warn if the other file has no records", (how) => {
  expect(warningsOf("a", "", `--how ${how}`)).toBeUndefined();
  expect(warningsOf("a", "b,1\n", `--how ${how}`)).toBe(how === "anti" ? undefined : "NO_JOIN_MATCH");
});

test.each([
  ["a", "a ", "NO_JOIN_MATCH"],
  ["Ada", "ADA", "NO_JOIN_MATCH"],
  ["007", "7.0", "NO_JOIN_MATCH"],
  ["765629939811020802", "765629939811020803", undefined],
])("an anti join of %j with %j gives %s", (key, other, code) => {
  for (const memory of ["256m", "16k"])
    expect(warningsOf(key, `${other},1\n${FILLER}`, `--how anti --memory ${memory}`)).toBe(code);
});

test.each([
  ["a,1\na,2\na,1\n", "inner", "REPEATED_ROW"],
  ["a,1\na,2\n", "inner", undefined],
  ["a,1\nb,1\nb,1\n", "left", undefined],
  ["a,1\na,1\n", "semi", undefined],
])("the rows %j in a join with --how %s give %s", (rows, how, code) => {
  for (const memory of ["256m", "16k"])
    expect(warningsOf("a", rows + FILLER, `--how ${how} --memory ${memory}`)).toBe(code);
});
