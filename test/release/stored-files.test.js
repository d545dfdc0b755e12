import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../support/command.js";
import { sampled } from "../support/effort.js";
import {
  CHECKPOINTS,
  changeIndexedFiles,
  FIXTURES,
  INDEXES,
  outputsIn,
  placeInputs,
  SEARCHES,
  SHARDS,
  UNGUARDED_SHARDS,
} from "./cases.js";

const MERGE = ["merge", "pipeline.json", "--parts", "parts"];
const DROPPING = { ...process.env, DROP_ALL: "1" };

/** A new folder with the inputs and one fixture in it, and the results that the release gave. */
function restore(kind, name, config) {
  const cwd = placeInputs(folderWith(), config);
  cpSync(join(FIXTURES, kind, name), cwd, { recursive: true });
  return { cwd, expected: JSON.parse(readFileSync(join(cwd, "expected.json"), "utf8")) };
}

function succeed(words, options) {
  const { status, stderr } = millrace(words, options);
  expect(status, stderr).toBe(0);
  return stderr;
}

test.for(sampled(CHECKPOINTS))(
  "a released checkpoint resumes to the output of an unbroken run: $name",
  ({ name, config }) => {
    for (const threads of ["1", "2"]) {
      const { cwd, expected } = restore("checkpoints", name, config);
      const stderr = succeed(["run", "pipeline.json", "--checkpoint", "saved", "--threads", threads], { cwd });
      expect(stderr).toContain(expected.note);
      expect(outputsIn(cwd)).toEqual(expected.outputs);
      expect(existsSync(join(cwd, "saved/checkpoint"))).toBe(false);
    }
  },
);

test.for(sampled(SHARDS))(
  "released shards merge, with no part run again, to the output of one run: $name",
  ({ name, config }) => {
    const { cwd, expected } = restore("shards", name, config);
    succeed(MERGE, { cwd, env: DROPPING });
    expect(outputsIn(cwd)).toEqual(expected.outputs);
  },
);

test.for(
  sampled([
    ["ndjson-to-csv", 0],
    ["group-by-string", 0],
    ["bgzf-input", 2],
  ]),
)("a released shard and a new one merge rightly, or are refused if they overlap: %s", ([name, status]) => {
  const { config } = SHARDS.find((known) => known.name === name);
  for (const shard of ["1/2", "2/2"]) {
    const { cwd, expected } = restore("shards", name, config);
    succeed(["run", "pipeline.json", "--shard", shard, "--parts", "parts"], { cwd });
    const merged = millrace(MERGE, { cwd });
    expect(merged.status, merged.stderr).toBe(status);
    if (status === 0) expect(outputsIn(cwd)).toEqual(expected.outputs);
    else expect(merged.stderr).toContain("exactly once");
  }
});

test("the guard in those pipelines drops the records of a part that is run", () => {
  const { config } = SHARDS.find(({ name }) => name === "count");
  const cwd = placeInputs(folderWith(), config);
  succeed(["run", "pipeline.json"], { cwd, env: DROPPING });
  expect(outputsIn(cwd)).toEqual({ "out.ndjson": "0\n" });
});

test.for(UNGUARDED_SHARDS)(
  "released shards with no filter merge to the output of one run: $name",
  ({ name, config }) => {
    const { cwd, expected } = restore("unguarded-shards", name, config);
    succeed(MERGE, { cwd });
    expect(outputsIn(cwd)).toEqual(expected.outputs);
  },
);

test.for(Object.keys(INDEXES))("a released index gives the same hits, before and after an update: %s", (name) => {
  const { cwd, expected } = restore("indexes", name);
  const search = () =>
    SEARCHES.map((words) => millrace(words, { cwd })).map(({ status, stdout }) => ({ status, stdout }));
  expect(search()).toEqual(expected.before);
  for (const words of changeIndexedFiles(cwd)[name]) succeed(words, { cwd });
  // Unchanged files are not indexed again, so their segments stay.
  expect(readdirSync(join(cwd, "index"))).toEqual(expect.arrayContaining(expected.kept));
  expect(search()).toEqual(expected.after);
});
