import { expect, test } from "vitest";
import { fromFile } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";

const FILES = { "a.csv": "n\n1\n", "a.ndjson": '{"n":"1"}\n' };

test.each([
  ["convert a.csv -o b.parquet --level 9", "--level has no effect"],
  ["convert a.csv -o b.csv.gz --level 9", ""],
  ["convert a.ndjson --types auto", "--types auto has no effect on ndjson"],
  ["convert a.ndjson --types n:number", ""],
  ["convert a.csv --types n:number", ""],
  ["join a.csv --on n a.ndjson --types auto", ""],
])("%s notes %j", (command, note) => {
  const { status, stderr } = millrace(command.split(" "), { cwd: folderWith(FILES) });
  expect({ status, stderr }).toEqual({ status: 0, stderr: note && expect.stringContaining(note) });
});

test("follow is refused as an option of fromFile, which still takes the arguments of map", () => {
  expect(() => fromFile("a.log", { follow: true })).toThrow("last argument of pipeline");
  expect(["a.log"].map(fromFile)).toHaveLength(1);
});
