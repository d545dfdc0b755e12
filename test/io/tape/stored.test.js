import { join } from "node:path";
import { expect, test } from "vitest";
import { millrace } from "../../support/command.js";

// These images were written by the first release, and hold what the standards leave to us: the code page and the kind
// of data in HDR2, and the single mark that says a bare volume goes on. Never write them again.
const cwd = join(import.meta.dirname, "fixtures");

test.each([
  [["labelled.aws", "--name", "TEXT"], "one [é]\n\nthree\n"],
  [["labelled.aws", "--name", "BYTES"], "plain\0bytes"],
  [["labelled.aws", "--name", "LINES"], "a\nbb\n"],
  [["bare-{n}.tap"], "0123456789"],
])("a stored tape is read whole: %j", (words, stdout) => {
  expect(millrace(["from-tape", ...words], { cwd })).toMatchObject({ status: 0, stdout });
});
