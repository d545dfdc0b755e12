import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isWarning, NOTE_CODES } from "../../../src/core/notes/codes.js";
import { ROOT } from "../../support/command.js";

test("the manual lists each note's code, and says which are warnings", () => {
  const section = readFileSync(join(ROOT, "docs/errors.md"), "utf8").split("## Note codes")[1];
  const [warnings, others] = section
    .split("| Other note")
    .map((table) => Array.from(table.matchAll(/^\| `(\w+)`/gm), ([, code]) => code).sort());
  expect(warnings).toEqual(NOTE_CODES.filter(isWarning).sort());
  expect(others).toEqual(NOTE_CODES.filter((code) => !isWarning(code)).sort());
});
