import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { reference } from "../../scripts/reference.js";
import { folderWith, ROOT } from "../support/command.js";
import { DUCKDB } from "../support/duckdb.js";
import { lacks } from "../support/outside.js";
import { blocksOf, claimsOf, PAGES, read, shellIn } from "./pages.js";

const OUTSIDE_TOOLS = ["jq", "mlr", "seqkit", "parallel"];

test("the stage reference is what npm run reference would write", () => {
  expect(read("docs/stages.md")).toBe(reference());
});

for (const page of PAGES) {
  const claims = claimsOf(page);
  const tools = OUTSIDE_TOOLS.filter((tool) => claims.some(({ command }) => command.split(/\s/).includes(tool)));
  if (claims.some(({ input }) => input?.includes("@duckdb"))) tools.push(DUCKDB);
  const quotations = blocksOf(page).filter(({ title }) => title);

  if (claims.length > 0) {
    test.skipIf(lacks(...tools))(`${page} shows what its commands print`, async () => {
      const run = shellIn(folderWith());
      for (const { command, input, output } of claims) {
        const printed = await run(command, input);
        expect.soft(printed.output.trimEnd(), input ?? command).toBe(output.trimEnd());
      }
    });
  }

  if (quotations.length > 0) {
    test(`${page} quotes files as they are`, () => {
      for (const { title, text } of quotations) expect.soft(text, title).toBe(read(title));
    });
  }
}

test("every link between pages leads to a file and a heading, and the README lists every page", () => {
  const prose = (page) => read(page).replace(/^```[\s\S]*?^```$/gm, "");
  const anchorsOf = (page) =>
    Array.from(prose(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const isBroken = (page, [, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  };
  const broken = PAGES.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter((link) => isBroken(page, link))
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});

for (const name of readdirSync(join(ROOT, "samples")).filter((file) => file.endsWith(".yaml"))) {
  test(`the sample ${name} runs with no warning`, async () => {
    const run = `millrace run samples/${name} --fail-on-warning`;
    const stop = "& until grep -qs 10:00 samples/out/*.csv || ! kill -0 $!; do sleep 0.1; done; kill $!; wait $!";
    const follows = read(`samples/${name}`).includes("follow: true");
    const { status, output } = await shellIn(folderWith())(follows ? `${run} ${stop}` : run);
    expect(status, output).toBe(0);
  });
}
