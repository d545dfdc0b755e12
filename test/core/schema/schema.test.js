import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Expression } from "../../../src/core/expression/expression.js";
import { resultSchema } from "../../../src/core/expression/result-type.js";
import { editedSchema, pickedSchema } from "../../../src/core/schema/edited.js";
import { fieldList } from "../../../src/core/schema/logical-type.js";
import { editRecord } from "../../../src/core/values/field-edit.js";
import { folderWith, millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";

/** Each value names its own type, so an edited record shows the schema that it should have. */
const RECORD = { a: "date", b: "uuid", u: { x: "float", y: { z: "binary" } } };
const fieldsOf = (record) =>
  Object.entries(record).map(([name, value]) => ({
    name,
    type: typeof value === "string" ? { kind: value } : { kind: "struct", fields: fieldsOf(value) },
  }));
const SCHEMA = { fields: fieldsOf(RECORD), isOpen: false };
const path = fc.constantFrom("a", "b", "c", "u", "u.x", "u.y", "u.y.z", "u.w", "n.m").map((name) => name.split("."));
const paths = fc.uniqueArray(path, { minLength: 1, maxLength: 2, selector: ([name]) => name });

test("an edit does to a schema what it does to a record", () => {
  const edit = fc.oneof(
    fc.record({ kind: fc.constantFrom("set", "drop"), paths }),
    fc
      .tuple(paths, paths)
      .map(([from, to]) => ({ kind: "rename", paths: from.slice(0, to.length), to: to.slice(0, from.length) })),
    fc.constant({ kind: "flatten", paths: [] }),
  );
  return check(
    fc.property(edit, (one) => {
      let record;
      try {
        record = editRecord(RECORD, one, ["json", "text"]);
      } catch {
        fc.pre(false);
      }
      expect(fieldList(editedSchema(SCHEMA, one, [{ kind: "json" }, { kind: "text" }]))).toBe(
        fieldList({ fields: fieldsOf(record) }),
      );
    }),
    { numRuns: 1000 },
  );
});

test("pick keeps the types and the nesting of its fields", () => {
  expect(fieldList(pickedSchema(SCHEMA, [["u", "y", "z"], ["B"], ["nope"]]))).toBe(
    "u: {y: {z: binary}}, B: uuid, nope",
  );
});

test.each([
  ["{ day: r.a, x: r.u?.x, n: r.a + 1 }", "day: date, x: float, n"],
  ["{ ...r.u, x: 1 }", "x, y: {z: binary}"],
  ["{ day: r.a, ...JSON.parse(r.b), id: r.b }", "day, id: uuid, ..."],
  ["{ p: r.a ?? null, q: r.c ? r.a : r.b, l: [r.b, r.b], m: r.a ?? [] }", "p: date, q, l: list<uuid>, m"],
  ["{ l: [r.a].map((r) => ({ r })), first: [r.b].filter(Boolean)[0] }", "l: list<{r: date}>, first: uuid"],
  ["r.u", "x: float, y: {z: binary}"],
  ["structuredClone(r)", "..."],
])("map %s keeps the types of what it only copies", (code, expected) => {
  expect(fieldList(resultSchema(new Expression(code), SCHEMA))).toBe(expected);
});

test("explain shows the fields that each stage gives, in branches too", () => {
  const folder = folderWith({
    "in.csv": "id,day,note\n1,2026-01-31,x\n",
    "p.yaml": `{ input: in.csv, types: "auto,day:date", stages: [filter: r.id > 0, drop: note, tee: [{ stages: [pick: day], output: d.csv }]] }`,
  });
  expect(millrace(["explain", join(folder, "p.yaml")]).stdout).toContain(
    [
      "Schema:  parse-csv gives id: number, day: date, note: text",
      "         drop gives id: number, day: date",
      "         branch 1 > pick gives day: date",
    ].join("\n"),
  );
});

test.each([
  ["route: [{ when: r.id === '1', stages: [set: x = 1] }]", "day: date"],
  ["attempt: { stages: [pick: day], catch: [map: '({ why: r.error.code })'] }", "day: date"],
  ["route: [{ when: r.id === '1', stages: [map: structuredClone(r)] }]", "day: text"],
])("through %s, Parquet gets %s", (stage, expected) => {
  const cwd = folderWith({
    "in.csv": "id,day\n1,2026-01-31\n2,2026-02-01\n",
    "p.yaml": `input: in.csv\ntypes: day:date\noutput: o.parquet\nstages:\n  - ${stage}`,
    "read.yaml": "{ input: o.parquet, stages: [pick: day] }",
  });
  expect(millrace(["run", "p.yaml"], { cwd })).toMatchObject({ status: 0 });
  expect(millrace(["explain", "read.yaml"], { cwd }).stdout).toContain(expected);
});
