import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { fromFile, toFile } from "../../../src/index.js";
import { run } from "../../io/http/server.js";
import { folderWith } from "../../support/command.js";

const ADDRESS = "mysql://user:SECRET@127.0.0.1/db.csv";
const INPUT = { "a.csv": "a\n1\n" };

async function expectRefusal(words, files) {
  const cwd = folderWith(files);
  const { status, stderr } = await run([...words, "--debug"], cwd);
  expect([status, stderr]).toEqual([2, expect.stringContaining("mysql://")]);
  expect(stderr).not.toContain("SECRET");
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(files));
}

test.each([
  "count URL",
  "count a.csv -o URL",
  "count a.csv --rejects URL",
  "count a.csv --checkpoint URL",
  "count a.csv --plugin URL",
  "to-files URL/{a} a.csv",
  "join URL --on a a.csv",
  "call URL a.csv",
  "index URL a.csv",
  "search URL word",
  "to-tape URL a.csv",
  "run URL",
])("%s refuses a scheme that nothing handles", async (command) => {
  await expectRefusal(command.replace("URL", ADDRESS).split(" "), INPUT);
});

test.each(["check", "explain", "run"])("%s refuses such a scheme in a branch", async (command) => {
  const config = { input: "a.csv", stages: [{ tee: [{ stages: [], output: ADDRESS }] }], output: "o.csv" };
  await expectRefusal([command, "p.yaml"], { ...INPUT, "p.yaml": JSON.stringify(config) });
});

test("code refuses such a scheme, as text and as a URL", () => {
  expect(() => toFile("gs://b/x.parquet")).toThrow("the scheme gs:// is not supported");
  expect(() => fromFile(new URL(ADDRESS))).toThrow("the scheme mysql:// is not supported");
});

test("a local folder may have such a name", async () => {
  const cwd = folderWith({ "gs:/b/a.csv": "a\n1\n" });
  expect((await run(["count", "./gs://b/a.csv"], cwd)).stdout).toBe("1\n");
});
