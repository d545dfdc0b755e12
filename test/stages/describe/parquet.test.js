import { expect, test } from "vitest";
import { millrace } from "../../support/command.js";

function described(input) {
  const { bytes } = millrace(["describe", "--from", "csv", "--to", "parquet"], { input });
  return JSON.parse(millrace(["pick", "min,example", "--from", "parquet", "--to", "json"], { input: bytes }).stdout);
}

test("in Parquet, a column of mixed values is strings, and one of numbers stays numbers", () => {
  expect(described("a,b\nx,1.5\n")).toEqual([
    { min: "x", example: "x" },
    { min: "1.5", example: "1.5" },
  ]);
  expect(described("a,b\n2,1.5\n").map(({ min }) => min)).toEqual([2, 1.5]);
});
