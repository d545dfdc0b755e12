import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../support/command.js";
import { FIXTURES } from "./cases.js";
import { surfaceOf } from "./surface.js";

const released = JSON.parse(readFileSync(join(FIXTURES, "surface.json"), "utf8"));

let current;
beforeAll(() => {
  current = surfaceOf(ROOT);
});

test.for(Object.keys(released))("none of the released %s is gone", (kind) => {
  expect(released[kind]).not.toEqual([]);
  expect(released[kind].filter((name) => !current[kind].includes(name))).toEqual([]);
});
