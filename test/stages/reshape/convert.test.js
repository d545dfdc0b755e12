import { readFileSync } from "node:fs";
import { join } from "node:path";
import { convert, filter, fromFile, pipeline, toFile } from "millrace";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";

async function converted(text, ...stages) {
  const folder = folderWith({ input: text });
  await pipeline(fromFile(join(folder, "input")), ...stages, toFile(join(folder, "out.ndjson")), { onNote() {} });
  return readFileSync(join(folder, "out.ndjson"), "utf8").trimEnd().split("\n").map(JSON.parse);
}

test.each([
  ['a,b\r\n1,"x,\ny"\r\n', [{ a: "1", b: "x,\ny" }]],
  ['"a";"b"\n1,5;2\n', [{ a: "1,5", b: "2" }]],
  ["a\tb\n1\t2\n", [{ a: "1", b: "2" }]],
  ['[{"a":1}]', [{ a: 1 }]],
  [">p q\nAC\n", [{ id: "p", description: "q", sequence: "AC" }]],
])("%j is recognised by its content", async (text, records) => {
  expect(await converted(text, convert())).toEqual(records);
});

test.each(["Hello, world\nBye, moon\n", "10:00:00,123 up\n10:00:01,456 down\n", "a,b\nc\n", "1,2\n3,4\n"])(
  "%j is read as lines, so its first is not lost as a header",
  async (text) => {
    expect(await converted(text, convert())).toEqual(text.trimEnd().split("\n"));
  },
);

test("a chain that works on text still gets lines", async () => {
  expect(await converted("a,b\n1,2\n", filter("r.includes('1')"), convert())).toEqual(["1,2"]);
});
