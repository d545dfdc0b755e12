import { join } from "node:path";
import { expect, test } from "vitest";
import { inParts, savedAndLoaded } from "../../stages/conformance/runs.js";
import { runChain } from "../../support/chains.js";
import { folderWith } from "../../support/command.js";

function flattened(records, how) {
  const text = records.map((record) => `${JSON.stringify(record)}\n`).join("");
  const file = join(folderWith({ "in.ndjson": text }), "in.ndjson");
  return runChain(file, ["flatten", "--to", "csv", "--part-size", "16k"], how);
}

const NULL = { i: 1, u: null, z: null };
const FULL = { i: 2, u: { n: "a", m: { x: 1 } }, z: null };

test.each([
  [[FULL, NULL], "2,a,1,\n1,,,"],
  [[NULL, FULL], "1,,,\n2,a,1,"],
  [[NULL, { u: { n: "b", m: null } }, FULL], "1,,,\n,b,,\n2,a,1,"],
])("a null object gives empty cells for its members in %j", async (records, rows) => {
  expect((await flattened(records)).text.trim()).toBe(`i,u.n,u.m.x,z\n${rows}`);
});

test("the header is the same in parts and after a resume", async () => {
  const records = [...Array(4000).fill(NULL), FULL];
  const expected = `i,u.n,u.m.x,z\n${"1,,,\n".repeat(4000)}2,a,1,`;
  for (const how of [undefined, { feeders: [inParts] }, { feeders: savedAndLoaded() }])
    expect((await flattened(records, how)).text.trim()).toBe(expected);
});
