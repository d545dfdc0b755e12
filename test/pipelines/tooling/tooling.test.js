import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { CHAINABLE } from "../../../src/cli/args/chain.js";
import { stageHelp } from "../../../src/cli/output/help.js";
import { folderWith, millrace, ROOT } from "../../support/command.js";

const SAMPLES = readdirSync(join(ROOT, "samples"))
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => join(ROOT, "samples", name));

function on(command, text, files = {}, ...words) {
  const cwd = folderWith({ "p.yaml": text, ...files });
  return { ...millrace([command, "p.yaml", ...words], { cwd }), left: readdirSync(cwd).sort() };
}

describe("check", () => {
  test("reports every problem with its line and column", () => {
    const { status, stderr } = on(
      "check",
      [
        "on-eror: skip",
        "stages:",
        "  - fitler: r.a",
        '  - grep: "("',
        "  - head: many",
        "  - map: r.(",
        "  - call: ./lib.mjs#shuot",
        '  - template: "{a}"',
        "  - seq-stats",
        "  - tee: [{ stages: [template: x, seq-stats] }]",
        "output: { to-tape: { path: t.aws, record-format: FB, block-size: 81 } }",
        "tests: [{ input: a, expct: a }]",
      ].join("\n"),
      { "lib.mjs": "export const shout = (r) => r;" },
    );
    const places = [...stderr.matchAll(/p\.yaml, line (\d+), column (\d+)/g)].map((match) => match.slice(1).join(":"));
    expect([status, places]).toEqual([
      2,
      ["1:1", "3:5", "4:5", "5:11", "6:10", "7:5", "9:5", "10:35", "11:9", "12:21"],
    ]);
    for (const nearest of ["on-error", "filter", "shout", "expect"])
      expect(stderr).toContain(`Did you mean ${nearest}?`);
  });

  test("reads no data, starts no program and opens no output", () => {
    const text = "input: absent.txt\nstages: [exec: touch made, tee: [{ output: a.txt }]]\noutput: b.txt\nrejects: r";
    expect(on("check", text)).toMatchObject({ status: 0, left: ["p.yaml"] });
  });

  test("finds nothing wrong with the samples", () => {
    expect(millrace(["check", ...SAMPLES])).toMatchObject({ status: 0, stderr: "millrace: no problems\n" });
  });
});

describe("explain", () => {
  const text = "input: a.ndjson\npart-size: 8\nthreads: 2\nstages: [filter: r.a.b < 1, pick: id, sort]\noutput: b.csv";
  const files = { "a.ndjson": "{}\n".repeat(40) };

  test("shows what is inferred, fused, shared, built and held", () => {
    const { stdout, left } = on("explain", text, files);
    expect(stdout).toMatch(/parse-ndjson +\(inferred, on threads\)/);
    expect(stdout).toMatch(/format-csv +\(inferred\)/);
    expect(stdout).toMatch(/Schema: .*\bid\b/);
    expect(stdout).toContain("parse-ndjson, filter, pick, sort, format-csv run as one loop");
    expect(stdout).toMatch(/up to 2, in 15 parts.*as sort must see all records in order/);
    expect(stdout).toContain("filter builds only a.b; pick builds only id");
    expect(stdout).toMatch(/Memory: +sort holds/);
    expect(left).toEqual(["a.ndjson", "p.yaml"]);
  });

  test("says how stdin reaches the threads, and when whole records are built", () => {
    const { stdout } = on("explain", "from: ndjson\nstages: [map: Object.keys(r)]");
    expect(stdout).toMatch(/one reads the input, and shares.*\n.*map builds whole records/);
  });

  test("in Mermaid, an expression stays text", () => {
    const { stdout } = on("explain", "stages:\n  - filter: r === '\"]<b>'", {}, "--mermaid");
    expect(stdout).toContain('n2["filter r #61;#61;#61; #39;#34;#93;#60;b#62;#39;<br/>');
  });
});

describe("test", () => {
  test("every sample has tests, and they pass", () => {
    expect(millrace(["test", ...SAMPLES])).toMatchObject({ status: 0, stderr: "" });
  });

  test("a failure shows a diff and its line, and no output of any kind is touched", () => {
    const { status, stdout, left } = on(
      "test",
      `stages:
  - tee: [{ output: [a.txt, { to-tape: t.aws }, { index: i.idx }] }]
output: b.txt
rejects: r.ndjson
tests:
  - { name: wrong, input: [a, b, c], expect: [a, x, c] }
  - { input: "a\\n", error: BAD_JSON }
  - { input: "a\\n", expect: "a\\n", files: { a.txt: "a\\n" } }`,
    );
    expect(stdout).toContain(
      'FAIL  p.yaml, line 6: wrong\n      records (- expected, + actual):\n        "a"\n      - "x"\n      + "b"\n        "c"\n',
    );
    expect(stdout).toContain("- BAD_JSON\n      + no error");
    expect([status, stdout.split("\n").at(-2), left]).toEqual([1, "1 passed, 2 failed", ["p.yaml"]]);
  });

  test("a record that is skipped unexpectedly fails the test, and a file with no tests is refused", () => {
    expect(on("test", "on-error: skip\nstages: [map: r.a.b]\ntests: [{ input: [{}], expect: [] }]").stdout).toContain(
      "rejected (",
    );
    expect(on("test", "stages: [count]").status).toBe(2);
  });
});

describe("schema", () => {
  const printed = () => millrace(["schema"]).stdout;

  test("the package ships what the command prints", () => {
    expect(readFileSync(join(ROOT, "dist/schema.json"), "utf8")).toBe(printed());
  });

  test("it takes the samples and each spelling, and refuses mistakes", () => {
    const isValid = new Ajv({ strict: false }).compile(JSON.parse(printed()));
    for (const sample of SAMPLES) expect(isValid(parse(readFileSync(sample, "utf8"))), sample).toBe(true);
    expect(isValid({ maxRecord: "1k", stages: ["parseCsv", { grep: { pattern: 7, ignore_case: true } }] })).toBe(true);
    const wrong = [
      { stage: [] },
      { stages: ["cuont"] },
      { stages: ["head"] },
      { stages: [{ head: "x" }] },
      { "on-error": "go" },
      { stages: [{ tee: [{ stages: ["x"] }] }] },
    ];
    expect(wrong.filter((config) => isValid(config))).toEqual([]);
  });
});

test("stages lists every stage, and the help of each has an example", () => {
  const listed = millrace(["stages", "--json"])
    .stdout.trim()
    .split("\n")
    .map((line) => JSON.parse(line).name);
  expect(listed.sort()).toEqual(CHAINABLE.map(({ name }) => name).sort());
  expect(CHAINABLE.filter((stage) => !stageHelp(stage).includes("Examples:\n"))).toEqual([]);
});
