import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../support/command.js";
import { surfaceOf } from "./surface.js";
import { thrownCodes } from "./thrown-codes.js";

let current;
beforeAll(() => {
  current = surfaceOf(ROOT);
}, 180_000);

describe.each(["0.1.0", "4ca252b"])("release %s", (release) => {
  const released = JSON.parse(readFileSync(join(import.meta.dirname, release, "surface.json"), "utf8"));

  test.for(Object.keys(released))("none of the released %s is gone", (kind) => {
    expect(released[kind]).not.toEqual([]);
    // A stage's flag is still there if it may now stand anywhere.
    const isGlobal = (name) => kind === "stageFlags" && current.globalFlags.includes(name.split(" ")[1]);
    expect(released[kind].filter((name) => !isGlobal(name) && !current[kind].includes(name))).toEqual([]);
  });
});

test("a code counts only if an error is made with it", () => {
  const script = `
    // throw new DataError("COMMENT", "");
    const listed = ["LISTED"];
    function wrap(reason, code = "DEFAULT") { return new IoError(code, reason); }
    function fail(error) {
      if (error.code === "COMPARED") throw new UsageError("DIRECT", "REASON");
      const code = error.isLate ? "LATE" : "EARLY";
      throw error.isOurs ? new DataError(code, "") : wrap("OTHER_REASON", "PASSED");
    }`;
  expect(thrownCodes(script).sort()).toEqual(["DEFAULT", "DIRECT", "EARLY", "LATE", "PASSED"]);
});
