import { expect, test } from "vitest";
import { lines, NoAnswerError, nth } from "../../../src/index.ts";
import { chunked, collect, MIB } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";

const SIX = "1\n\n3\n\n5\n6\n";

test("prints the line, counting empty ones", () => {
  expect(millrace(["nth", "7"], { input: `${SIX}7\n8\n` })).toMatchObject({ status: 0, stdout: "7\n", stderr: "" });
});

test("with too few lines it exits 1 and says how many there are", () => {
  expect(millrace(["nth", "7"], { input: SIX })).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("6 lines"),
  });
});

test("in code, too few lines is a coded error", async () => {
  const error = await collect(chunked(SIX), lines(), nth(7)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(NoAnswerError);
  expect(error.code).toBe("NO_SUCH_RECORD");
});

test("an empty line is printed, with a note", () => {
  const stderr = expect.stringContaining("line 7 is empty");
  expect(millrace(["nth", "7"], { input: `${SIX}\n8\n` })).toMatchObject({ status: 0, stdout: "\n", stderr });
});

test.each([101, 3 * MIB])("a line of %i bytes over the limit exits 3, unless it is only skipped", (length) => {
  const input = `${SIX}${"x".repeat(length)}\n8\n`;
  const run = (position) => millrace(["nth", position, "--max-record", "100"], { input });
  expect(run("7")).toMatchObject({ status: 3, stdout: "", stderr: expect.stringMatching(/line 7.*--max-record/s) });
  expect(run("8")).toMatchObject({ status: 0, stdout: "8\n", stderr: "" });
});

test("stops an endless input", async () => {
  async function* endless() {
    for (let number = 1; ; number++) yield Buffer.from(`${number}\n`);
  }
  expect(await collect(endless(), lines(), nth(7))).toEqual(["7"]);
});

test("a bad record after the wanted one does not matter", () => {
  expect(millrace(["nth", "1", "--from", "ndjson"], { input: "1\n{oops\n" })).toMatchObject({
    status: 0,
    stdout: "1\n",
  });
});
