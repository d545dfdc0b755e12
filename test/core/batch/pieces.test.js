import { expect, test } from "vitest";
import { bases, firstDifference, MIB, wrapped } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";

const SEQUENCE = bases(5 * MIB + 7);
const input = `>a\nAC\n>big one\n${wrapped(SEQUENCE, 71)}>z\nGT\n`;
const run = (words) => millrace([...words, "--from", "fasta", "--max-record", "1000"], { input });

test.each([
  [["count"], "3\n"],
  [["format-fasta"], `>a\nAC\n>big one\n${wrapped(SEQUENCE, 60)}>z\nGT\n`],
  [["format-fasta", "--width", "0"], `>a\nAC\n>big one\n${SEQUENCE}\n>z\nGT\n`],
  [["template", "{id}: {sequence} ({description})"], `a: AC ()\nbig: ${SEQUENCE} (one)\nz: GT ()\n`],
  [["template", "{id}"], "a\nbig\nz\n"],
  [["template", "{sequence}", "then", "nth", "2"], `${SEQUENCE}\n`],
  [["template", "{sequence}", "then", "count"], "3\n"],
])("a record far over the limit passes %j", (words, expected) => {
  const { status, stdout, stderr } = run(words);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(firstDifference(stdout, expected)).toBe(-1);
});

test("a record far over the limit passes seq-stats", () => {
  const total = SEQUENCE.length + 4;
  const gc = expect.closeTo(((SEQUENCE.replace(/[AT]/g, "").length + 2) / total) * 100, 2);
  expect(JSON.parse(run(["seq-stats"]).stdout)).toMatchObject({
    count: 3,
    bases: total,
    min: 2,
    n50: SEQUENCE.length,
    gc,
  });
});

test.each([
  [["reverse-complement"]],
  [["map", "r.sequence.length"]],
  [["template", "{sequence}{sequence}"]],
  [["format-ndjson"]],
])("%j needs the record whole, and refuses it", (words) => {
  expect(run(words)).toMatchObject({ status: 3, stderr: expect.stringMatching(/line 3.*--max-record/s) });
});
