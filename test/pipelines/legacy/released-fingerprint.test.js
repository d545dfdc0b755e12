import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readDocument } from "../../../src/pipelines/config/document.js";
import { loadSpec } from "../../../src/pipelines/config/load.js";
import { releasedDigestsOf } from "../../../src/pipelines/legacy/index.js";
import { planForInput } from "../../../src/pipelines/plan/recognise.js";
import { folderWith } from "../../support/command.js";
import { PIPELINES, place } from "./pipelines.js";

const RECORDED = JSON.parse(readFileSync(join(import.meta.dirname, "fingerprints.json"), "utf8"));

test.for(Object.keys(PIPELINES))("the fingerprint of version 2 is the one that the release made: %s", async (name) => {
  const folder = place(folderWith(), PIPELINES[name]);
  const plan = await planForInput(await loadSpec(readDocument(join(folder, "pipeline.json")), {}));
  expect(releasedDigestsOf(plan).pipeline).toBe(RECORDED[name]);
});
