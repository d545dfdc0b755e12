import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { inParts, parsed, resultOf } from "../conformance/runs.js";

const TABLE = `id,qty,zip\n${"1,99,89073\n".repeat(100)}`;
const EVENTS = `${'{"id":1}\n'.repeat(100)}{"id":2,"user":{"email":"a"},"qty":5}\n`;

async function notesOf(text, schema, settings) {
  const file = join(folderWith(), text.startsWith("{") ? "a.ndjson" : "a.csv");
  writeFileSync(file, text);
  const { stages } = parsed(["validate", JSON.stringify(schema)]);
  const job = { file, stages, settings: { partSize: 200, ...settings } };
  const { notes } = await resultOf(job);
  expect((await resultOf(job, { feeders: [inParts] })).notes).toEqual(notes);
  return notes;
}

test.each([
  [TABLE, { properties: { qty: { maximum: 10 } } }, "qty are text, so maximum checks nothing"],
  [TABLE, { allOf: [{ properties: { qty: { minimum: 100 } } }] }, "minimum checks nothing"],
  [EVENTS, { properties: { qty: { pattern: "^1" } } }, "qty are numbers, so pattern checks nothing"],
  [TABLE, { properties: { qyt: { type: "integer" } } }, "none for qty"],
  [EVENTS, { properties: { user: { properties: { emial: { type: "string" } } } } }, "none for user.email"],
])("a rule that checks nothing is warned of (%#)", async (text, schema, part) => {
  expect(await notesOf(text, schema)).toEqual([expect.stringContaining(part)]);
});

test.each([
  [TABLE, { properties: { zip: { pattern: "^\\d{5}$" } } }],
  [TABLE, { properties: { qty: { type: ["string", "number"], maximum: 10 } } }],
  [TABLE, { properties: { comment: { type: "string" } } }],
  [TABLE, { properties: { zip: { type: "string" }, zip2: { type: "string" } } }],
  [EVENTS, { properties: { qty: { maximum: 10 } } }],
])("a rule for an optional field, or for the field's type, is not warned of (%#)", async (text, schema) => {
  expect(await notesOf(text, schema)).toEqual([]);
});
