import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { events, repeated } from "../parallel/inputs.js";
import { bgzf, configIn, interrupt, observeRun, TRAP, table } from "../parallel/runs.js";

const EVENTS = {
  "a.ndjson.gz": gzipSync(`${events(700)}{bad\n`),
  "b.ndjson": events(300),
  "c.ndjson.gz": bgzf(events(300)),
  "d.ndjson.gz": gzipSync(events(900)),
};
const TABLES = { "a.csv.gz": gzipSync(table(800)), "b.csv": table(400), "c.csv.gz": gzipSync(table(1000)) };

test.for([
  ["NDJSON to gzip", EVENTS, [{ map: "String(r.id).padEnd(400, r.text)" }], { output: "out.txt.gz" }],
  ["groups", EVENTS, [{ group: { field: "text", sum: "id", median: "id", distinct: "id" } }], {}],
  ["tables", TABLES, [{ pick: "text,id" }], { output: "out.csv" }],
])(
  "interrupted twice within gzip and plain files, a run ends as an unbroken one: %s",
  async ([, files, stages, more]) => {
    const folder = folderWith(files);
    const settings = { input: Object.keys(files), partSize: 700, rejects: "out-rejects.ndjson", ...more };
    const config = configIn(folder, { ...settings, stages: [TRAP, ...stages] });
    const { notes: _, ...expected } = await observeRun(folder, config);
    expect(expected.code).toBe(undefined);
    const moment = fc.noBias(fc.integer({ min: 400, max: 1000 }));
    const property = fc.asyncProperty(moment, moment, fc.constantFrom(1, 3), async (first, second, threads) => {
      await interrupt(folder, config, first, 150);
      expect((await interrupt(folder, config, second, 150)).join()).toContain("resuming after");
      expect(await observeRun(folder, config, { checkpoint: join(folder, "saved"), threads })).toMatchObject(expected);
    });
    await check(property, { numRuns: 3, endOnFailure: true });
    const gzip = expected.files["out.txt.gz"];
    if (gzip) expect(String(gunzipSync(Buffer.from(gzip, "latin1"))).split("\n")).toHaveLength(2201);
  },
);

test("the types inferred from the start of a gzip table still hold after resuming", async () => {
  const folder = folderWith({
    "in.csv.gz": gzipSync(`id,zip\n${repeated(14_000, (n) => `${n},${n < 9 ? "0" : ""}${n}\n`)}`),
  });
  const config = configIn(folder, { input: "in.csv.gz", partSize: 4000, types: "auto", stages: [TRAP] });
  await interrupt(folder, config, 13_000, 1000);
  expect((await interrupt(folder, config, 1)).join()).toContain("of the file that it was reading");
  const { files } = await observeRun(folder, config, { checkpoint: join(folder, "saved") });
  expect(files["out.ndjson"] === repeated(14_000, (n) => `{"id":${n},"zip":"${n < 9 ? "0" : ""}${n}"}\n`)).toBe(true);
});

test("a save at the very end of a gzip file counts that file", async () => {
  const folder = folderWith(EVENTS);
  const config = configIn(folder, { input: ["d.ndjson.gz", "b.ndjson"], partSize: 700, stages: [TRAP] });
  const expected = await observeRun(folder, config);
  await interrupt(folder, config, 901, 900);
  expect(await observeRun(folder, config, { checkpoint: join(folder, "saved") })).toEqual(expected);
});

test("once groups have spilled to disk, the last state that was saved is resumed", async () => {
  const folder = folderWith({
    "in.ndjson.gz": gzipSync(repeated(30_000, (n) => `{"k":"${n % 25_000}${"x".repeat(40)}"}\n`)),
  });
  const config = configIn(folder, {
    input: "in.ndjson.gz",
    partSize: 20_000,
    memory: "2m",
    stages: [TRAP, { group: "k" }],
  });
  const { files } = await observeRun(folder, config);
  expect((await interrupt(folder, config, 29_000, 2000)).join()).toContain("group has outgrown --memory");
  const resumed = await observeRun(folder, config, { checkpoint: join(folder, "saved") });
  expect(resumed.files["out.ndjson"] === files["out.ndjson"]).toBe(true);
});

test.for(["sort", "unique"])("%s, which cannot save its state, is refused before any work", async (stage) => {
  const folder = folderWith(EVENTS);
  const config = configIn(folder, { input: "d.ndjson.gz", stages: [{ map: "r.id" }, stage] });
  expect(await observeRun(folder, config, { checkpoint: join(folder, "saved") })).toMatchObject({
    code: "CANNOT_RESUME",
  });
});
