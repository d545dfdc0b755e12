import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assert, fromValues, records, validate } from "millrace";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

const ORDERS = "id,total,email\n1,9.5,ann@example.com\n2,-1,bo@example.com\n3,4,nobody\n";
const SCHEMA = {
  type: "object",
  required: ["id"],
  properties: { id: { type: "integer" }, total: { minimum: 0 }, email: { format: "email" } },
};

async function outcome(values, stage) {
  const kept = [];
  try {
    for await (const record of records(fromValues(values), stage)) kept.push(record);
    return kept;
  } catch (error) {
    return `${error.code}: ${error.reason}`;
  }
}

const rejectsIn = (cwd) =>
  readFileSync(join(cwd, "bad.ndjson"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("assert", () => {
  test("makes a bad record with the message, or with the expression", async () => {
    const cwd = folderWith({ "in.csv": ORDERS });
    const ran = millrace(
      ["assert", "r.total >= 0", "--message", "it is negative", "in.csv", "--types", "auto", "--rejects", "bad.ndjson"],
      { cwd },
    );
    expect(ran.stdout).toBe(ORDERS.replace("2,-1,bo@example.com\n", ""));
    expect(rejectsIn(cwd)).toMatchObject([
      { line: 3, stage: "assert", code: "ASSERTION_FAILED", reason: "it is negative" },
    ]);
    expect(await outcome([1, 0], assert("r > 0"))).toBe("ASSERTION_FAILED: r > 0 is not true");
  });

  test.each([[[]], [["--threads", "2", "--part-size", "1k"]]])(
    "--fatal fails a run that skips bad records %j",
    (flags) => {
      const cwd = folderWith({ "in.ndjson": Array.from({ length: 3000 }, (_, id) => `{"id":${id}}\n`).join("") });
      const ran = millrace(
        ["assert", "r.id !== 2500", "--fatal", "in.ndjson", "--on-error", "skip", "-o", "out.csv", ...flags],
        { cwd },
      );
      expect(ran).toMatchObject({
        status: 3,
        stderr: expect.stringContaining("in.ndjson, line 2501: assert: r.id !== 2500"),
      });
      expect(() => readFileSync(join(cwd, "out.csv"))).toThrow("ENOENT");
    },
  );
});

describe("validate", () => {
  test.each([
    ["a JSON file", "s.json"],
    ["a YAML file", "s.yaml"],
    ["a mapping", JSON.stringify(SCHEMA)],
  ])("takes its schema as %s, and names the field and the rule", (_, schema) => {
    const cwd = folderWith({
      "job/in.csv": ORDERS,
      "job/s.json": `\ufeff${JSON.stringify(SCHEMA)}`,
      "job/s.yaml": "required: [id]\nproperties:\n  total: { minimum: 0 }\n  email: { format: email }\n",
      "job/p.yaml": `{ input: in.csv, types: auto, rejects: ../bad.ndjson, fail-on-warning: true, stages: [validate: ${schema}] }`,
    });
    expect(millrace(["run", "job/p.yaml"], { cwd })).toMatchObject({
      status: 0,
      stdout: "id,total,email\n1,9.5,ann@example.com\n",
    });
    expect(rejectsIn(cwd).map(({ line, reason }) => [line, reason])).toEqual([
      [3, "total is -1, but must be >= 0 (minimum)"],
      [4, 'email is "nobody", but must match format "email" (format)'],
    ]);
  });

  test("gives the same records and rejects on threads", () => {
    const cwd = folderWith({ "in.csv": ORDERS + ORDERS.slice(15).repeat(500), "s.json": JSON.stringify(SCHEMA) });
    const run = (...flags) => [
      millrace(["validate", "s.json", "in.csv", "--types", "auto", "--rejects", "bad.ndjson", ...flags], { cwd })
        .stdout,
      rejectsIn(cwd),
    ];
    const plain = run("--threads", "1");
    expect(plain[1]).toHaveLength(1002);
    expect(run("--threads", "2", "--part-size", "2k")).toEqual(plain);
  });

  test.each([
    [{ required: ["id"] }, { idd: 1 }, "id is missing (required)"],
    [{ additionalProperties: false }, { x: 1 }, "x is not allowed (additionalProperties)"],
    [
      { properties: { u: { properties: { "a/b": { enum: ["x", "y"] } } } } },
      { u: { "a/b": "z" } },
      'u.a/b is "z", but must be "x" or "y" (enum)',
    ],
    [{ anyOf: [{ type: "string" }, { type: "null" }] }, 1, "the record is 1, but must match a schema in anyOf (anyOf)"],
    [
      { $schema: "http://json-schema.org/draft-07/schema#", items: [{ type: "string" }] },
      [1],
      "0 is 1, but must be string (type)",
    ],
    [{ prefixItems: [{ maximum: 1 }] }, [10n ** 20n], "0 is 100000000000000000000, but must be <= 1 (maximum)"],
  ])("%j", async (schema, record, reason) => {
    expect(await outcome([record], validate(schema))).toBe(`INVALID_RECORD: ${reason}`);
  });

  test("an integer too large for a double is an integer, and keeps its digits", async () => {
    expect(await outcome([{ id: 2n ** 63n }], validate(SCHEMA))).toEqual([{ id: 2n ** 63n }]);
  });

  test("advises --types where a table's text should be a number", () => {
    const cwd = folderWith({ "in.csv": ORDERS, "s.json": JSON.stringify(SCHEMA) });
    expect(millrace(["validate", "s.json", "in.csv"], { cwd })).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("--types auto"),
    });
  });

  test.each([
    ['{"requird":["id"]}', 3, "requird"],
    ['{"properties":{"email":{"format":"emial"}}}', 3, "emial"],
    ['{"x-owner":"ops","title":"Orders"}', 0, ""],
    ['{"type":"thing"}', 2, "cannot be used"],
    ['{"$ref":"other.json"}', 2, "other.json"],
    ["[", 2, "not a schema"],
  ])("the schema %s gives exit %i under --fail-on-warning", (schema, status, message) => {
    const cwd = folderWith({ "in.csv": ORDERS, "s.json": schema });
    expect(millrace(["validate", "s.json", "in.csv", "--fail-on-warning"], { cwd })).toMatchObject({
      status,
      stderr: expect.stringContaining(message),
    });
  });

  test.each([
    ["synchronous", (result) => result],
    ["asynchronous", async (result) => result],
  ])("a %s Standard Schema replaces each record with its value", async (_, give) => {
    const check = ({ n }) =>
      give(
        /^\d+$/.test(n)
          ? { value: { n: Number(n) } }
          : { issues: [{ message: "expected digits", path: [{ key: "n" }] }] },
      );
    const schema = { "~standard": { version: 1, vendor: "test", validate: check } };
    expect(await outcome([{ n: "1" }, { n: "2" }], validate(schema))).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await outcome([{ n: "x" }], validate(schema))).toBe("INVALID_RECORD: n: expected digits");
  });
});
