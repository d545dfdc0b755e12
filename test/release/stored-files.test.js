import { existsSync, readdirSync } from "node:fs";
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
import * as later from "./cases-4ca252b.js";
import { DROPPING, MERGE, restorerOf, succeed } from "./restore.js";

const restore = restorerOf({ FIXTURES, placeInputs });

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

test.for([
  ["ndjson-to-csv", 0],
  ["group-by-string", 0],
  ["bgzf-input", 2],
])("a released shard and a new one merge rightly, or are refused if they overlap: %s", ([name, status]) => {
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

test.for(
  Object.keys(INDEXES).flatMap((name) => [
    ["0.1.0", name, restore],
    ["4ca252b", name, restorerOf(later)],
  ]),
)("an index of release %s gives the same hits, before and after an update: %s", ([, name, restoreIndex]) => {
  const { cwd, expected } = restoreIndex("indexes", name);
  const search = () =>
    SEARCHES.map((words) => millrace(words, { cwd })).map(({ status, stdout }) => ({ status, stdout }));
  expect(search()).toEqual(expected.before);
  for (const words of changeIndexedFiles(cwd)[name]) succeed(words, { cwd });
  // Unchanged files are not indexed again, so their segments stay.
  expect(readdirSync(join(cwd, "index"))).toEqual(expect.arrayContaining(expected.kept));
  expect(search()).toEqual(expected.after);
});
