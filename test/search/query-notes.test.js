import { expect, test } from "vitest";
import { noteOtherSyntax } from "../../src/search/query-notes.js";
import { workspace } from "./indexes.js";

function notesOf(query) {
  const notes = [];
  noteOtherSyntax(
    query,
    (words) => words === "error:timeout",
    (code, message) => notes.push(`${code} ${message}`),
  );
  return notes;
}

test.each([
  ["red -fox", /^SUSPECT_QUERY .*NOT fox\./],
  ["(!fox red)", /^SUSPECT_QUERY .*NOT fox\./],
  ['red -"old fox"', /^SUSPECT_QUERY .*NOT\./],
  ["red || fox", /^SUSPECT_QUERY .*OR/],
  ["'red fox'", /^SUSPECT_QUERY .*double quotes/],
  ["type:purchase", /^NO_FIELD_QUERIES /],
  ['a NOT user.name:"ann lee"', /^NO_FIELD_QUERIES /],
])("%s gets a note", (query, note) => {
  expect(notesOf(query)).toEqual([expect.stringMatching(note)]);
});

test.each([
  "well-known a - b -5 --force fox!",
  '"rm -rf" “a -b” "type:purchase"',
  "don't be the boys' dog",
  "https://a.example/b 12:30 std::map error: error:timeout",
])("%s gets none", (query) => {
  expect(notesOf(query)).toEqual([]);
});

test("the command gives the notes, and reads typographic quotes as a phrase", () => {
  const { index, search } = workspace({ "a.txt": "red fox\nfox red\n5 by 6\n" });
  index("a.txt");
  expect(search("red -fox", "--count")).toMatchObject({ stdout: "2\n", stderr: expect.stringContaining("NOT fox") });
  expect(search("type:fox")).toMatchObject({ status: 1, stderr: expect.stringContaining("no field queries") });
  for (const phrase of ["“fox red”", "„fox red“", "« fox red »", "“fox re”*"])
    expect(search(phrase).stdout).toBe("a.txt:2:fox red\n");
  expect(search("6” by 5”").stdout).toBe("a.txt:3:5 by 6\n");
});
