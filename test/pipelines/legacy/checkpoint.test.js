import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as first from "../../release/cases.js";
import * as second from "../../release/cases-4ca252b.js";
import { restorerOf, succeed } from "../../release/restore.js";
import { millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { editEntries } from "../checkpoint/entries.js";

const RESUME = ["run", "pipeline.json", "--checkpoint", "saved", "--threads", "1"];
const INTERRUPT = JSON.stringify(join(import.meta.dirname, "../../release/interrupt.cjs"));

const RELEASES = [
  { version: 1, release: first, resultsIn: first.outputsIn },
  { version: 2, release: second, resultsIn: second.resultsIn },
];

const CASES = RELEASES.flatMap((each) =>
  sampled(each.release.CHECKPOINTS.filter(({ isGuarded }) => !isGuarded)).map((pinned) => ({ ...each, ...pinned })),
);

test.for(CASES)(
  "a checkpoint of version $version is saved again as version 3, which resumes too: $name",
  async ({ release, resultsIn, name, config, notes = [] }) => {
    const { cwd, expected } = restorerOf(release)("checkpoints", name, config);
    millrace(RESUME, { cwd, env: { ...process.env, NODE_OPTIONS: `--require ${INTERRUPT}`, SAVES: "1" } });
    expect(readFileSync(join(cwd, "saved/checkpoint"), "latin1")).toMatch(/^millrace checkpoint 3\n/);
    const stderr = succeed(RESUME, { cwd });
    for (const note of notes) expect(stderr).toMatch(note);
    expect(await resultsIn(cwd)).toEqual(expected.outputs);
  },
);

test("the counts of a checkpoint of version 2 go to the stages that had them, in branches too", () => {
  const { name, config } = second.CHECKPOINTS.find((pinned) => pinned.name === "nested-branches");
  const countsOf = (words) => {
    const { cwd } = restorerOf(second)("checkpoints", name, config);
    succeed([...words, "--report", "report.json"], { cwd });
    const { stages } = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8"));
    // Version 2 has no counts for the stages within attempt.
    return stages.map((stage) => (stage.name === "attempt" ? { ...stage, branches: undefined } : stage));
  };
  const unbroken = countsOf(["run", "pipeline.json"]);
  expect(unbroken.some(({ branches }) => branches)).toBe(true);
  expect(countsOf(RESUME)).toEqual(unbroken);
});

test("a checkpoint of version 2 is stale under another setting, and damaged without its list of states", () => {
  const { name, config } = second.CHECKPOINTS.find((pinned) => pinned.name === "csv");
  const { cwd } = restorerOf(second)("checkpoints", name, config);
  expect(millrace([...RESUME, "--to", "tsv"], { cwd }).stderr).toContain("the pipeline or a setting has changed");
  editEntries(join(cwd, "saved/checkpoint"), ([saved]) => Object.assign(saved, { states: null }));
  expect(millrace(RESUME, { cwd }).stderr).toContain("this checkpoint is damaged");
});
