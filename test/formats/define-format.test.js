import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { attempt, defineFormat, fromFile, head, map, pipeline, records, runConfig, tee, toFile } from "millrace";
import { describe, expect, test } from "vitest";
import { bed } from "../../samples/plugins/bed.js";
import { folderWith, millrace, ROOT } from "../support/command.js";
import { byteByByte, collect, printed, shell, textOf } from "../support/processes.js";
import { check } from "../support/properties.js";

const BED_PLUGIN = join(ROOT, "samples/plugins/bed.js");
const PEAKS = "track name=x\nchr1\t010\t20\nchr2\t5\t500\tp\n";
const PEAK_RECORDS = [
  { chrom: "chr1", start: 10, end: 20 },
  { chrom: "chr2", start: 5, end: 500, name: "p" },
];

/** A format with a header that its records depend on, and records of several lines. */
const STANZA = `{
  name: "stanza",
  suffixes: [".st"],
  read: {
    isHeader: (line) => line.startsWith("%"),
    startsRecord: (line) => line.startsWith("@"),
    parse(text, header) {
      const [first, ...body] = text.split("\\n");
      if (first === "@bad") throw new Error("it is bad");
      return { id: first.slice(1), body, unit: header[0]?.slice(1) };
    },
  },
  write: { header: (first) => "%" + (first?.unit ?? "none"), format: ({ id, body }) => ["@" + id, ...body].join("\\n") },
}`;
const stanza = defineFormat(new Function(`return ${STANZA}`)());
const textOfStanzas = (all) => all.map(({ id, body }) => `${[`@${id}`, ...body].join("\n")}\n`).join("");

const plugin = (code) =>
  `import { defineFormat, defineStage, option } from "${pathToFileURL(join(ROOT, "dist/index.js"))}";\n${code}`;

describe("a format in code", () => {
  test("is known by its suffix under compression, by its name and by its content", async () => {
    const folder = folderWith({ "a.BED.gz": gzipSync(PEAKS), a: PEAKS });
    const read = (name, stage, options) =>
      collect(records(fromFile(join(folder, name)), stage, { formats: [bed], ...options }));
    expect(await read("a.BED.gz", head(9))).toEqual(PEAK_RECORDS);
    expect(await read("a", head(9), { from: "bed" })).toEqual(PEAK_RECORDS);
    expect(await read("a", map("r.end"))).toEqual([20, 500]);
  });

  test("keeps the text of unchanged records, and formats the others", async () => {
    const folder = folderWith({ "a.bed": PEAKS });
    const [input, formats] = [join(folder, "a.bed"), [bed]];
    await pipeline(fromFile(input), head(1), toFile(join(folder, "same.bed.gz")), { formats });
    await pipeline(fromFile(input), map("({ ...r, end: 7 })"), toFile(join(folder, "new")), { formats, to: "bed" });
    expect(gunzipSync(readFileSync(join(folder, "same.bed.gz"))).toString()).toBe("chr1\t010\t20\n");
    expect(textOf(folder, "new")).toBe("chr1\t10\t7\nchr2\t5\t7\tp\n");
  });

  test("does not copy a record's text from under another header", async () => {
    const table = defineFormat({
      name: "spaced",
      suffixes: [".sp"],
      read: {
        isHeader: (_, index) => index === 0,
        parse: (line, [names]) => Object.fromEntries(names.split(" ").map((name, at) => [name, line.split(" ")[at]])),
      },
      write: { header: () => "a b", format: ({ a, b }) => `${a} ${b}` },
    });
    const folder = folderWith({ "1.sp": "a b\n1 2\n", "2.sp": "b a\n4 3\n" });
    await pipeline(fromFile(join(folder, "*.sp")), head(9), toFile(join(folder, "out")), { formats: [table] });
    expect(textOf(folder, "out")).toBe("a b\n1 2\n3 4\n");
  });

  test("reads records of several lines however the bytes arrive", async () => {
    const word = fc.stringMatching(/^[a-cé ]{0,4}$/);
    const stanzas = fc.array(fc.record({ id: fc.stringMatching(/^[x-z]{1,3}$/), body: fc.array(word) }));
    await check(
      fc.asyncProperty(stanzas, fc.constantFrom("\n", "\r\n"), fc.boolean(), async (all, ending, isSplit) => {
        const bytes = Buffer.from(`%m\n${textOfStanzas(all)}`.replaceAll("\n", ending));
        const got = await collect(records(isSplit ? byteByByte(bytes) : [bytes], stanza.reader()));
        expect(got).toEqual(all.map((record) => ({ ...record, unit: "m" })));
      }),
      { numRuns: 40 },
    );
  });

  test("reports a bad record with its line, and keeps its text as a reject", async () => {
    const folder = folderWith({ "a.st": "%m\n@a\n1\n@bad\n2\n@c" });
    const run = (options) =>
      pipeline(fromFile(join(folder, "a.st")), head(9), toFile(join(folder, "out")), { formats: [stanza], ...options });
    await expect(run()).rejects.toMatchObject({ code: "BAD_RECORD", line: 4, record: 2 });
    await run({ rejects: join(folder, "rejects"), onNote: () => {} });
    expect(textOf(folder, "out")).toBe("%m\n@a\n1\n@c\n");
    expect(JSON.parse(textOf(folder, "rejects"))).toMatchObject({ line: 4, text: "@bad\n2" });
  });

  test("writes its header for no records", async () => {
    const folder = folderWith({ "a.st": "" });
    await pipeline(fromFile(join(folder, "a.st")), head(1), toFile(join(folder, "out")), { formats: [stanza] });
    expect(textOf(folder, "out")).toBe("%none\n");
  });

  test("with no writer gives JSON, unless it is named as the output's format", async () => {
    const formats = [defineFormat({ name: "n", suffixes: [".n"], read: { parse: (line) => ({ n: Number(line) }) } })];
    const folder = folderWith({ "a.n": "1\n" });
    const run = (name) => pipeline(fromFile(join(folder, "a.n")), head(1), toFile(join(folder, name)), { formats });
    await run("out");
    expect(textOf(folder, "out")).toBe('{"n":1}\n');
    await expect(run("out.n")).rejects.toThrow("the format n cannot be written");
  });

  test("is known within attempt", async () => {
    const folder = folderWith({ "a.ndjson": `${JSON.stringify(PEAK_RECORDS[0])}\n` });
    const stage = attempt({ stages: [tee([{ output: join(folder, "out.bed") }])] });
    await collect(records(fromFile(join(folder, "a.ndjson")), stage, { formats: [bed] }));
    expect(textOf(folder, "out.bed")).toBe("chr1\t10\t20\n");
  });

  test.each([
    [{ name: "Bed", read: { parse: String } }, "kebab case"],
    [{ name: "a", suffixes: ["bed"], read: { parse: String } }, "suffixes must be"],
    [{ name: "a" }, "needs read or write"],
    [{ name: "a", read: { parse: String, isHeader: /^#/ } }, "isHeader must be a function"],
    [{ name: "a", reader: head }, "a stage that takes bytes"],
  ])("is refused if its definition is %o", (definition, message) => {
    expect(() => defineFormat(definition)).toThrow(message);
  });
});

describe("a plugin's format gives the same output", () => {
  const all = Array.from({ length: 6000 }, (_, n) => ({
    id: n === 4000 ? "bad" : `r${n}`,
    body: Array(n % 4).fill("x"),
  }));
  const expected = `%m\n${textOfStanzas(all.filter(({ id, body }) => id !== "bad" && body.length > 0))}`;
  const files = {
    "p.mjs": plugin(`export default defineFormat(${STANZA});`),
    "in.st": `%m\n%more\n${textOfStanzas(all)}`,
    "p.yaml": "plugins: [p.mjs]\nrejects: bad\npart-size: 4k\nstages: [filter: r.body.length > 0]\noutput: out.st\n",
  };
  const shards = "for n in 1 2 3; do millrace run p.yaml in.st --shard $n/3 --parts parts; done";

  test.each([
    ["on threads", "millrace run p.yaml in.st --threads 2 --stats", "on 2 threads"],
    ["from a pipe on threads", "gzip < in.st | millrace run p.yaml --from stanza --threads 2 --stats", "on 2 threads"],
    ["from shards", `${shards}; millrace merge p.yaml in.st --parts parts`, "1 record rejected"],
  ])("%s", (_, script, note) => {
    const folder = folderWith(files);
    expect(shell(script, folder)).toMatchObject({ status: 0, stderr: expect.stringContaining(note) });
    expect(textOf(folder, "out.st")).toBe(expected);
    const line = files["in.st"].split("\n").indexOf("@bad") + 1;
    expect(JSON.parse(textOf(folder, "bad"))).toMatchObject({ line, record: 4001, text: "@bad" });
  });

  test("when a checkpoint is resumed", () => {
    const test = '(r.id === "r5001" && process.env.CRASH && process.kill(process.pid, 9), r.body.length > 0)';
    const folder = folderWith({ ...files, "p.yaml": files["p.yaml"].replace("r.body.length > 0", `'${test}'`) });
    const words = ["run", "p.yaml", "in.st", "--checkpoint", "saved", "--threads", "1"];
    expect(millrace(words, { cwd: folder, env: { ...process.env, CRASH: "1" } }).status).toBe(null);
    expect(millrace(words, { cwd: folder }).status).toBe(0);
    expect(textOf(folder, "out.st")).toBe(expected);
  });
});

describe("plugins", () => {
  const stage = (name, tag) =>
    plugin(`export default defineStage({
      name: "${name}", summary: "Show the options", takes: "any", gives: "any", scales: "per-record",
      options: { types: option.text({ summary: "" }), level: option.flag({ summary: "" }) },
      start: ({ types, level }) => ({ push: (batch) => batch.map((r) => ["${tag}", types, level, r].join()) }),
    });`);

  test("--plugin adds a format to a chain", () => {
    const words = ["head", "1", "--from", "bed", "--to", "csv", "--plugin", BED_PLUGIN];
    expect(millrace(words, { input: PEAKS })).toMatchObject(printed("chrom,start,end\nchr1,10,20\n"));
  });

  test("a stage and its options win over built-in ones and flags, and a later plugin over an earlier", async () => {
    const folder = folderWith({ "1.mjs": stage("summarise", "one"), "2.mjs": stage("summarise", "two"), in: "x\n" });
    const chain = "millrace summarise --types mine --level in --plugin 1.mjs --plugin=2.mjs";
    expect(shell(chain, folder)).toEqual(printed("two,mine,true,x\n"));
    const yaml = "plugins: [1.mjs, 2.mjs]\ninput: in\nstages: [summarise: { types: mine, level: true }]\n";
    writeFileSync(join(folder, "p.yaml"), yaml);
    expect(shell("millrace run p.yaml --types auto", folder)).toEqual(printed("two,mine,true,x\n"));
  });

  test("a format wins over a built-in one of its name or suffix", async () => {
    const folder = folderWith({ "a.tsv": "a\tb\n", "a.csv": "c\n" });
    const formats = [defineFormat({ name: "tsv", suffixes: [".csv"], read: { parse: (line) => ({ line }) } })];
    const output = join(folder, "out.ndjson");
    await runConfig({ input: join(folder, "a.*"), stages: [{ head: 9 }], output }, { formats });
    expect(textOf(folder, "out.ndjson")).toBe('{"line":"c"}\n{"line":"a\\tb"}\n');
  });
});
